// What the meshes have left, as later passes read it.

Texture2D colorOcclusion : register(t3);
Texture2D normalRoughness : register(t4);
Texture2D emissionMetallic : register(t5);
Texture2D<float> depths : register(t6);
StructuredBuffer<uint> firstFragments : register(t7);
StructuredBuffer<uint4> fragments : register(t8);
