// A steel bracket, in metres: an upright on the wall, an arm, and a fillet between them.
//   gmsh -3 bracket.geo
mm = 1e-3;
Point(1) = {0, 0, 0}; Point(2) = {120 * mm, 0, 0};
Point(3) = {120 * mm, 0, 10 * mm}; Point(4) = {95 * mm, 0, 10 * mm};
Point(5) = {25 * mm, 0, 10 * mm, 4 * mm}; Point(6) = {25 * mm, 0, 25 * mm};
Point(7) = {10 * mm, 0, 25 * mm, 4 * mm}; Point(8) = {10 * mm, 0, 60 * mm}; Point(9) = {0, 0, 60 * mm};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Circle(5) = {5, 6, 7};
Line(6) = {7, 8}; Line(7) = {8, 9}; Line(8) = {9, 1};
Curve Loop(1) = {1 : 8}; Plane Surface(1) = {1};
made() = Extrude{0, 30 * mm, 0}{Surface{1};};

Physical Volume("steel", 1) = made(1);
Physical Surface("pad", 11) = made(4);
Physical Surface("wall", 12) = made(9);
Physical Surface("air", 13) = {1, made(0), made(2), made(3), made({5 : 8})};
Mesh.MeshSizeMax = 8 * mm;
Mesh.MshFileVersion = 2.2;
