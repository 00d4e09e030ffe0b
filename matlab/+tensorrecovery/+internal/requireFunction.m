function requireFunction(value, name)
%REQUIREFUNCTION Refuse anything but a function handle.

if ~isa(value, 'function_handle')
    error('tensorrecovery:wrongType', '%s must be a function handle, not of class %s.', name, class(value));
end
end
