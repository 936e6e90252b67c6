// Hexahedra that are periodic along x. Gmsh pairs no nodes inside the transfinite sides.
//   gmsh -3 slab.geo -bin -o slab-4.1-binary.msh
SetFactory("OpenCASCADE");
Box(1) = {100, 0, 0, 1.5, 2, 1};
Transfinite Curve{:} = 3;
Transfinite Curve{9:12} = 4;
Transfinite Surface{:};
Recombine Surface{:};
Transfinite Volume{1};
Periodic Surface{2} = {1} Translate{1.5, 0, 0};
Physical Volume("slab") = {1};
