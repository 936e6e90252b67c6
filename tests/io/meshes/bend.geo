// A quarter of a thick pipe: hexahedra in one half, prisms in the other, and tetrahedra on those.
//   gmsh -3 -order 2 bend.geo -bin -o bend-4.1-binary.msh
//   gmsh -3 -order 2 bend.geo -setnumber incomplete 1 -format msh2 -o bend-2.2-incomplete.msh
DefineConstant[incomplete = 0];
Mesh.SecondOrderIncomplete = incomplete;
Point(1) = {0, 0, 0};
For k In {0:2}
  Point(2 + k) = {Cos(k * Pi / 4), Sin(k * Pi / 4), 0};
  Point(5 + k) = {2 * Cos(k * Pi / 4), 2 * Sin(k * Pi / 4), 0};
  Line(1 + k) = {2 + k, 5 + k};
EndFor
For k In {0:1}
  Circle(4 + k) = {2 + k, 1, 3 + k};
  Circle(6 + k) = {5 + k, 1, 6 + k};
  Curve Loop(1 + k) = {1 + k, 6 + k, -(2 + k), -(4 + k)};
  Plane Surface(1 + k) = {1 + k};
EndFor
Transfinite Curve{:} = 2;
Transfinite Surface{1, 2};
Recombine Surface{1};
low[] = Extrude {0, 0, 1} { Surface{1, 2}; Layers{1}; Recombine; };
high[] = Extrude {0, 0, 1} { Surface{low[6]}; Layers{1}; };
Physical Volume("all") = {low[1], low[7], high[1]};
Physical Volume("again") = {low[1], low[7]};
Physical Surface("floor") = {1, 2};
Physical Surface("between") = {low[4]};
Physical Curve("rim") = {6, 7};
