function tellStudy(study, ids, Y)
%TELLSTUDY Hand results to a study.

if tensorrecovery.internal.allFailed(ids, Y)
    Y = NaN(numel(ids), study.outputs);
end
tensorrecovery.internal.gateway('tell', study.job, ids, Y);
end
