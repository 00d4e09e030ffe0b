function model = subsasgn(model, index, value)
%SUBSASGN Place a model in an array of models. Properties cannot be set.

if ~isscalar(index) || ~strcmp(index.type, '()') || ~isa(value, 'TensorRecoveryModel')
    error('tensorrecovery:readOnly', 'The properties of a model are read-only.');
end
if isempty(model)
    model = TensorRecoveryModel();
end
model(index.subs{:}) = value;
end
