function study = openStudy(inputs, budget, pairs, outputs)
%OPENSTUDY Start a study, which lasts as long as any copy of the struct that is returned.

options = tensorrecovery.internal.fitOptions(pairs, 'TargetError', [], 'FirstBatch', [], 'Batch', [], ...
                                             'Vectorized', false, 'Verbose', false);
tensorrecovery.internal.requireFlag(options.Vectorized, 'Vectorized');
tensorrecovery.internal.requireFlag(options.Verbose, 'Verbose');
if isempty(budget)
    error('tensorrecovery:wrongShape', 'budget must be one number.');
end
options.budget = budget;
if nargin < 4 && ischar(options.OutputNames)
    outputs = size(options.OutputNames, 1);
elseif nargin < 4
    outputs = max(1, numel(options.OutputNames));
end
study = struct('options', options, 'outputs', outputs);
[study.job, study.closer] = tensorrecovery.internal.openJob('openStudy', inputs, outputs, options);
end
