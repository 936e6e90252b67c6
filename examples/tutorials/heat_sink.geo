// The cross-section of an extruded heat sink, in metres: a base, a copper insert over the chip, and six fins.
//   gmsh -2 heat_sink.geo
SetFactory("OpenCASCADE");
mm = 1e-3;
Rectangle(1) = {0, 0, 0, 62 * mm, 6 * mm};
Rectangle(2) = {21 * mm, 0, 0, 20 * mm, 3 * mm};
For k In {0 : 5}
  Rectangle(3 + k) = {12 * k * mm, 6 * mm, 0, 2 * mm, 30 * mm};
EndFor
BooleanFragments{Surface{1 : 8}; Delete;}{}

e = 0.1 * mm;
copper() = Surface In BoundingBox{21 * mm - e, -e, -e, 41 * mm + e, 3 * mm + e, e};
fins() = Surface In BoundingBox{-e, 6 * mm - e, -e, 1, 1, e};
base() = Surface{:};
base() -= {copper(), fins()};
chip() = Curve In BoundingBox{21 * mm - e, -e, -e, 41 * mm + e, e, e};
air() = Abs(CombinedBoundary{Surface{:};});
air() -= Curve In BoundingBox{-e, -e, -e, 1, e, e};
roots() = Abs(Boundary{Surface{fins()};});
roots() -= air();

Physical Surface("base", 1) = base();
Physical Surface("copper", 2) = copper();
Physical Surface("fins", 3) = fins();
Physical Curve("chip", 11) = chip();
Physical Curve("air", 12) = air();
Physical Curve("roots", 13) = roots();
Mesh.MeshSizeMin = 3 * mm;
Mesh.MeshSizeMax = 3 * mm;
Mesh.MshFileVersion = 2.2;
