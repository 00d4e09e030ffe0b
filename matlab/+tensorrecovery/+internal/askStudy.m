function [X, ids] = askStudy(study, n)
%ASKSTUDY Up to N points of a study, after any fit that is due.

if isnumeric(n) && isscalar(n) && n > study.options.budget
    n = study.options.budget;
end
before = struct('state', '');
if study.options.Verbose
    before = tensorrecovery.internal.gateway('study', study.job);
end
tensorrecovery.internal.finishFit(study.job, []);
if strcmp(before.state, 'fitting')
    model = tensorrecovery.internal.studyModel(study);
    fprintf('%6d runs, error%s\n', before.runs, sprintf(' %.3g', model.Error));
end
batch = tensorrecovery.internal.gateway('ask', study.job, n);
X = batch.X;
ids = batch.ids;
end
