#include "probe.hlsli"

float looseFirst;
float4 loosePlaced : register(c2);
float2 looseArray[2];
float looseTail;
uniform int looseInt;
const float looseConst = 3;
// loose_globals = 10012 10009 10020 10022 10023 10024
void loose_globals()
{
    put(looseFirst); put(loosePlaced.y); put(looseArray[1].x); put(looseTail);
    put(asfloat(looseInt)); put(looseConst);
}

struct Parent { float a; }; struct Child : Parent { float2 b; }; struct Nothing { };
cbuffer Family { float before; Child child; float between; Nothing nothing; float behind; static const float unstored = 4; float last; };
// derived_and_empty = 20004 20006 20007 20008 4 20009
void derived_and_empty()
{
    put(child.a); put(child.b.y); put(between); put(behind); put(unstored); put(last);
}

struct Bone { float3x4 pose; int2x2 ids; bool on; float weights[2]; };
cbuffer Bones { Bone bones[2]; }
StructuredBuffer<Bone> storedBones;
RWStructuredBuffer<Bone> writtenBones;
RWByteAddressBuffer unusedBytes;
// whole_copies = 30034 30038 30042 30046 30052 30060 20 23 26.5 29 4 5 20 30 32 34
void whole_copies()
{
    Bone b = bones[uint(n[0].y)];
    put4(b.pose[2]); put(asfloat(b.ids._12)); put(b.weights[1]);
    Bone s = storedBones[1];
    writtenBones[1] = s;
    writtenBones[1].pose._23 += 0.5;
    writtenBones[1].pose[0] = n[1];
    put4(writtenBones[1].pose[1]); put4(writtenBones[1].pose._11_12_21_34);
    put2(asfloat(writtenBones[1].ids[1]));
}

typedef row_major float3x2 ByRows;
#pragma pack_matrix(row_major)
typedef float3x2 Plain;
StructuredBuffer<float3x2> bare; StructuredBuffer<ByRows> named;
#pragma pack_matrix(column_major)
cbuffer Orders { ByRows byRows; Plain plain; matrix<float, 2, 3> spelled; matrix whole; };
// matrix_orders = 10007 10010 20008 20009 40004 40005 40016 40017 40025 40029 40033 40037 40041 40045 40049
void matrix_orders()
{
    put2(bare[1][1]); put2(named[1][1]); put2(byRows[1]); put2(plain[1]); put3(spelled[1]);
    put4(whole[1]);
}

[numthreads(1, 1, 1)]
void main()
{
    loose_globals(); next();
    derived_and_empty(); next();
    whole_copies(); next();
    matrix_orders(); next();
}
