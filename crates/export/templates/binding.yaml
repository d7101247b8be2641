# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/media/i2c/$compatible.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: $title image sensor

maintainers:
  - $yaml_author

description:
  $description

allOf:
  - $ref: /schemas/media/video-interface-devices.yaml#

properties:
  compatible:
    const: $compatible

  reg:
    maxItems: 1

  clocks:
    description: Input clock, $clocks MHz.
    maxItems: 1

@if rockchip
  rockchip,camera-module-index:
    description: The number that the camera shares with its lens and flash.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 99

  rockchip,camera-module-facing:
    description: Which way the camera faces.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [back, front]

  rockchip,camera-module-name:
    description: The module's part of the tuning file's name.
    $ref: /schemas/types.yaml#/definitions/string

  rockchip,camera-module-lens-name:
    description: The lens's part of the tuning file's name.
    $ref: /schemas/types.yaml#/definitions/string

@end
  $properties
    $ref: /schemas/graph.yaml#/$defs/port-base
    additionalProperties: false

    properties:
      endpoint:
        $ref: /schemas/media/video-interfaces.yaml#
        unevaluatedProperties: false

        properties:
@if c_phy && d_phy
          bus-type:
            enum: [1, 4]

@elif c_phy
          bus-type:
            const: 1

@end
@if parallel
          $bus_schemas
@else
          data-lanes:
            $data_lanes

@end
        required:
@if c_phy
          - bus-type
@end
@if parallel
          $bus_names
@else
          - data-lanes
@end
          - link-frequencies

required:
  - compatible
  - reg
  - clocks
  $required
@if rockchip
  - rockchip,camera-module-index
  - rockchip,camera-module-facing
  - rockchip,camera-module-name
  - rockchip,camera-module-lens-name
@end
  - port

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        $yaml_node
    };
...
