function result = query(model, command, varargin)
%QUERY Put a command about one model to the gateway.

if ~isa(model, 'TensorRecoveryModel') || numel(model) ~= 1
    error('tensorrecovery:wrongType', 'The first argument must be one model.');
end
result = tensorrecovery.internal.gateway(command, model.Bytes, varargin{:});
end
