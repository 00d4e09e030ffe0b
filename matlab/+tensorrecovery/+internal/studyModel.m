function model = studyModel(study)
%STUDYMODEL A study's latest model, or [] before the first.

info = tensorrecovery.internal.gateway('study', study.job);
model = [];
if ~isempty(info.model)
    model = TensorRecoveryModel(info.model);
end
end
