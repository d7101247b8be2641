# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/media/i2c/mmsensor,shim.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Camera slot driven by mmsensor

maintainers:
  - The mmsensor project <mmsensor@example.invalid>

description:
  The wiring of one camera connector. The node names no sensor, since a board
  may ship with several. User space finds out which is fitted, and gives the
  order and timing in which the supplies, pins and clock are switched. Pins are
  driven at the level that the sensor's own sequence asks for, so an active-low
  flag has no effect. Slots may name the same pins, supplies and clock.

allOf:
  - $ref: /schemas/media/video-interface-devices.yaml#

properties:
  compatible:
    const: mmsensor,shim

  reg:
    description:
      Every 7-bit address that user space may reach, such as those of second-source
      sensors and of the module's EEPROM. Slots on one bus must differ in the first.
    minItems: 1
    maxItems: 8

  label:
    description:
      Names the device /dev/mmsensor-<label>. The default is the I2C device's name.
    pattern: "^[A-Za-z0-9_-]{1,32}$"

  clocks:
    minItems: 1
    items:
      - description: The sensor's input clock
      - description: A second clock, started and stopped with the first

  clock-names:
    minItems: 1
    maxItems: 2

  power-domains:
    description: It is on while the sensor is powered.
    maxItems: 1

  pinctrl-names:
    description: The default state holds while the sensor is powered, and sleep otherwise.
    minItems: 1
    items:
      - const: default
      - const: sleep

  vdig-supply:
    description: The digital core
  vio-supply:
    description: The interface
  vana-supply:
    description: The pixel array
  vaf-supply:
    description: The focus motor
  custom1-supply: true
  custom2-supply: true

  reset-gpios:
    maxItems: 1
  standby-gpios:
    maxItems: 1
  af-pwdm-gpios:
    description: Powers down the focus driver
    maxItems: 1

  mmsensor,reset-delay-us:
    description: How much longer than its description says the sensor needs after reset
    maximum: 1000000

  mmsensor,switches-on:
    $ref: /schemas/types.yaml#/definitions/string-array
    description: The sensor's switches that start on, such as "trigger" or "hflip"

  mmsensor,switches-off:
    $ref: /schemas/types.yaml#/definitions/string-array
    description: Those that start off, though its description has them on

  leds:
    description: A privacy light, which is on while the sensor streams
    maxItems: 1
  led-names:
    items:
      - const: privacy

  flash-leds: true
  lens-focus: true
  orientation: true
  rotation: true

  ir-cut:
    description: The infrared-cut filter in front of the sensor
    $ref: /schemas/types.yaml#/definitions/phandle

  rockchip,camera-module-index:
    description: The module's number. With it, the bridge offers Rockchip's vendor interface.
    $ref: /schemas/types.yaml#/definitions/uint32
  rockchip,camera-module-facing:
    description: Which way the module faces
    $ref: /schemas/types.yaml#/definitions/string
    enum: [back, front]
  rockchip,camera-module-name:
    description: The module's part in the name of Rockchip's tuning file
    $ref: /schemas/types.yaml#/definitions/string
  rockchip,camera-module-lens-name:
    description: The lens's part in that name
    $ref: /schemas/types.yaml#/definitions/string

  port:
    description: The link to a receiver. With it, the slot is offered to the V4L2 bridge.
    $ref: /schemas/graph.yaml#/$defs/port-base
    additionalProperties: false
    properties:
      endpoint:
        $ref: /schemas/media/video-interfaces.yaml#
        unevaluatedProperties: false

patternProperties:
  "^mmsensor,(vdig|vio|vana|vaf|custom[12])-microvolt$":
    description: The voltage of that supply while it is on, where its regulator allows a range

  "^(vio|vana|vdig|vaf)-gpios$":
    description: Switches that supply on while high, where it is not a regulator
    maxItems: 1

  "^(flash-(enable|now|reset)|custom[12])-gpios$":
    description: The further pins that a Qualcomm sensor library can name
    maxItems: 1

required:
  - compatible
  - reg

additionalProperties: false

examples:
  # The rear camera of a Qualcomm phone on a mainline kernel, behind CCI and CAMSS.
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        camera@10 {
            compatible = "mmsensor,shim";
            reg = <0x10>, <0x1a>, <0x50>;
            label = "rear";

            clocks = <&gcc 90>;
            vdig-supply = <&pm8916_l2>;
            vio-supply = <&pm8916_l6>;
            vana-supply = <&pm8916_l17>;
            vaf-supply = <&pm8916_l10>;
            reset-gpios = <&tlmm 35 0>;
            standby-gpios = <&tlmm 34 0>;

            pinctrl-names = "default", "sleep";
            pinctrl-0 = <&camera_rear_default>;
            pinctrl-1 = <&camera_rear_sleep>;

            orientation = <1>;
            rotation = <90>;

            port {
                endpoint {
                    data-lanes = <1 2 3 4>;
                    remote-endpoint = <&csiphy0_ep>;
                };
            };
        };
    };

  # A two-lane module on a Rockchip board, with the vendor interface.
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        camera@10 {
            compatible = "mmsensor,shim";
            reg = <0x10>;
            label = "cam0";

            clocks = <&cru 137>;
            vdig-supply = <&vcc1v2_dvp>;
            vio-supply = <&vcc1v8_dvp>;
            vana-supply = <&vcc2v8_dvp>;
            reset-gpios = <&gpio1 13 0>;

            orientation = <2>;
            rotation = <0>;
            rockchip,camera-module-index = <0>;
            rockchip,camera-module-facing = "back";
            rockchip,camera-module-name = "rpi-camera-v2";
            rockchip,camera-module-lens-name = "default";

            port {
                endpoint {
                    data-lanes = <1 2>;
                    link-frequencies = /bits/ 64 <456000000>;
                    remote-endpoint = <&mipi_in_ucam0>;
                };
            };
        };
    };
