function inputs = standardNormals(names)
%STANDARDNORMALS Independent inputs of mean 0 and standard deviation 1.

inputs = tensorrecovery.inputs(names, 'normal', 'Mean', 0, 'SD', 1);
end
