function requireFlag(value, name)
%REQUIREFLAG Refuse anything but true, false, 1 and 0.

if ~(islogical(value) || isnumeric(value)) || ~isscalar(value) || (value ~= 0 && value ~= 1)
    error('tensorrecovery:wrongType', '%s must be true or false.', name);
end
end
