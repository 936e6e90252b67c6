// Two unit squares side by side, with a view on the cells and one on the nodes.
//   gmsh views.geo -format msh22|msh41 [-bin] - && cat part?.msh > views-VERSION-ENCODING.msh
Point(1) = {0, 0, 0, 2}; Point(2) = {1, 0, 0, 2}; Point(3) = {2, 0, 0, 2};
Point(4) = {2, 1, 0, 2}; Point(5) = {1, 1, 0, 2}; Point(6) = {0, 1, 0, 2};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Physical Surface("sand", 1) = {1};
Physical Surface("clay", 2) = {2};
Physical Curve("left", 3) = {6};
Mesh 2;

Plugin(NewView).Type = "NodeData";
Plugin(NewView).Run;
Plugin(ModifyComponents).View = 0;
Plugin(ModifyComponents).Expression0 = "5 + x - 3 * y";
Plugin(ModifyComponents).Run;
View[0].Name = "head";

// Two views of one name, which each cover one group.
Plugin(NewView).Type = "ElementData";
For group In {1 : 2}
  Plugin(NewView).PhysicalGroup = group;
  Plugin(NewView).Value = group == 1 ? 0.25 : 300;
  Plugin(NewView).Run;
  View[group].Name = "layer";
EndFor

PostProcessing.Format = 5;
For view In {0 : 2}
  PostProcessing.SaveMesh = view == 0;
  Save View[view] Sprintf("part%g.msh", view);
EndFor
