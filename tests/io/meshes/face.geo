// A cube of which only the top is in a group, so that Gmsh saves nothing else.
//   gmsh -3 face.geo -o face-4.1-text.msh
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Physical Surface("top") = {6};
MeshSize{:} = 2;
