// A quarter of the ring 10 < r < 20, half in quadrilaterals and half in triangles. As a solid it has
// hexahedra and prisms up to z = 6, and tetrahedra on top of the prisms up to z = 12.
//   gmsh elbow.geo -2 -order 2 -o elbow-2d.msh
//   gmsh elbow.geo -2 -order 2 -setnumber quads 0 -o elbow-triangles.msh
//   gmsh elbow.geo -3 -order 2 -setnumber solid 1 -o elbow-3d.msh
DefineConstant[ solid = 0, quads = 1 ];
h = 20;
s = Sqrt(0.5);
Point(1) = {0, 0, 0, h};
Point(2) = {10, 0, 0, h}; Point(3) = {10 * s, 10 * s, 0, h}; Point(4) = {0, 10, 0, h};
Point(5) = {20, 0, 0, h}; Point(6) = {20 * s, 20 * s, 0, h}; Point(7) = {0, 20, 0, h};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Circle(3) = {5, 1, 6}; Circle(4) = {6, 1, 7};
Line(5) = {2, 5}; Line(6) = {3, 6}; Line(7) = {4, 7};
Curve Loop(1) = {5, 3, -6, -1}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 7, -4, -6}; Plane Surface(2) = {2};  // clockwise
Transfinite Curve{1:4} = 3;
Transfinite Curve{5:7} = 3 - solid;
Transfinite Surface{1, 2};
If (quads)
  Recombine Surface{1};
EndIf
If (solid)
  layers[] = Extrude {0, 0, 6} { Surface{1, 2}; Layers{2}; Recombine; };
  Extrude {0, 0, 6} { Surface{layers[6]}; }
  Physical Volume("body") = {1, 2, 3};
Else
  Physical Surface("body") = {1, 2};
EndIf
