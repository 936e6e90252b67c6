// Half of a 2 x 1 x 1 block, with its cells in two groups.
//   gmsh -3 wedge.geo -format msh22|msh41 [-bin] -o wedge-VERSION-ENCODING.msh
//   The others take -format msh40, -part 2, -order 2 and -save_parametric.
SetFactory("OpenCASCADE");
Wedge(1) = {0, 0, 0, 2, 1, 1};
Physical Volume("body", 1) = {1};
Physical Volume("again", 2) = {1};
Physical Surface("the floor", 3) = Surface In BoundingBox{-0.1, -0.1, -0.1, 2.1, 1.1, 0.1};
MeshSize{:} = 2;
