// A silicon block on a hot base, with a copper core that rises into a fin.
//   gmsh -2 chip.geo -setnumber h 0.04 -o chip.msh
DefineConstant[ h = 0.04 ];
x[] = {0, 2, 2, 1.2, 1.2, 0.8, 0.8, 0, 0.5, 1.5};
y[] = {0, 0, 0.6, 0.6, 1.2, 1.2, 0.6, 0.6, 0.3, 0.3};
For k In {1:10}
  Point(k) = {x[k - 1], y[k - 1], 0, h};
EndFor
For k In {1:8}
  Line(k) = {k, k % 8 + 1};
EndFor
Line(9) = {7, 9}; Line(10) = {9, 10}; Line(11) = {10, 4};
Curve Loop(1) = {1, 2, 3, -11, -10, -9, 7, 8};
Curve Loop(2) = {4, 5, 6, 9, 10, 11};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Physical Surface("silicon", 1) = {1};
Physical Surface("copper", 2) = {2};
Physical Curve("base", 11) = {1};
Physical Curve("air", 12) = {3:7};
Physical Curve("sides", 13) = {2, 8};
