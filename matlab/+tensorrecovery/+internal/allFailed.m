function answer = allFailed(ids, Y)
%ALLFAILED Whether Y is one NaN for each run, which stands for any number of outputs.

answer = isnumeric(Y) && numel(Y) == numel(ids) && all(isnan(Y(:)));
end
