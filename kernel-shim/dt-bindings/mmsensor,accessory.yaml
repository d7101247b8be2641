# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/media/mmsensor,accessory.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Lens motor, flash, iris or filter driven by mmsensor

maintainers:
  - The mmsensor project <mmsensor@example.invalid>

description:
  The wiring of one part beside a camera sensor. The node names no part; user
  space says what is fitted. It goes under an I2C bus if the part has an
  address. The sensor's node refers to it, or to its LEDs, with lens-focus,
  flash-leds or ir-cut. With no owner, every pin and PWM is inactive and the
  supply is off, so the polarity flags must make inactive mean unpowered.

properties:
  compatible:
    const: mmsensor,accessory

  reg:
    maxItems: 1

  label:
    description:
      Names the device /dev/mmsensor-accessory-<label>. The default is the
      device's own name.
    pattern: "^[A-Za-z0-9_-]{1,32}$"

  vcc-supply:
    description: On while the part is in use. It may be one of the sensor's supplies.

  pin-gpios:
    minItems: 1
    maxItems: 4

  mmsensor,pin-names:
    description: What each of pin-gpios does, in at most 15 characters
    $ref: /schemas/types.yaml#/definitions/string-array
    minItems: 1
    maxItems: 4

  mmsensor,exclusive-pins:
    description:
      No two pins may be active at once, as with the two sides of a bridge.
      The kernel refuses the step that would do it.
    type: boolean

  pwms:
    minItems: 1
    maxItems: 4

  pwm-names:
    minItems: 1
    maxItems: 4

  rockchip,camera-module-index:
    description:
      The sensor's module number. With it, the sub-device has Rockchip's name,
      flags and private ioctls.
    $ref: /schemas/types.yaml#/definitions/uint32

  rockchip,camera-module-facing:
    description: Which way the module faces
    $ref: /schemas/types.yaml#/definitions/string
    enum: [back, front]

  "#address-cells":
    const: 1

  "#size-cells":
    const: 0

patternProperties:
  "^led@[01]$":
    description: One of a flash chip's LEDs, which gets its own sub-device
    type: object
    additionalProperties: false
    properties:
      reg:
        maximum: 1
    required:
      - reg

dependencies:
  pin-gpios: ["mmsensor,pin-names"]
  pwms: [pwm-names]

required:
  - compatible

additionalProperties: false

examples:
  # A voice coil, and a flash chip with two LEDs.
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        lens@c {
            compatible = "mmsensor,accessory";
            reg = <0x0c>;
            label = "focus";
            vcc-supply = <&vcc2v8_af>;
        };

        led-controller@30 {
            compatible = "mmsensor,accessory";
            reg = <0x30>;
            label = "flash";
            pin-gpios = <&gpio2 12 0>, <&gpio1 3 0>;
            mmsensor,pin-names = "enable", "strobe";
            #address-cells = <1>;
            #size-cells = <0>;

            led@0 {
                reg = <0>;
            };

            led@1 {
                reg = <1>;
            };
        };
    };

  # Three stepper motors and an IR-cut filter on a Rockchip board.
  - |
    lens-motors {
        compatible = "mmsensor,accessory";
        label = "lens";
        pwms = <&pwm6 0 25000 0>, <&pwm10 0 25000 0>, <&pwm9 0 25000 0>, <&pwm8 0 25000 0>;
        pwm-names = "ain1", "ain2", "bin1", "bin2";
        pin-gpios = <&gpio0 19 0>, <&gpio0 16 0>, <&gpio0 18 0>;
        mmsensor,pin-names = "focus", "zoom", "iris";
        mmsensor,exclusive-pins;
        rockchip,camera-module-index = <1>;
        rockchip,camera-module-facing = "front";
    };

    ir-cut-filter {
        compatible = "mmsensor,accessory";
        label = "ircut";
        pin-gpios = <&gpio2 7 0>, <&gpio2 6 0>;
        mmsensor,pin-names = "open", "close";
        mmsensor,exclusive-pins;
        rockchip,camera-module-index = <1>;
        rockchip,camera-module-facing = "front";
    };
