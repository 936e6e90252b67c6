// A unit square whose top is paired with its bottom.
//   gmsh -2 ring.geo -format msh22 -o ring-2.2-text.msh; gmsh -2 ring.geo -bin -o ring-4.1-binary.msh
Point(1) = {0, 0, 0, 0.3}; Point(2) = {1, 0, 0, 0.3}; Point(3) = {1, 1, 0, 0.3}; Point(4) = {0, 1, 0, 0.3};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
Periodic Curve{3} = {1} Translate{0, 1, 0};
