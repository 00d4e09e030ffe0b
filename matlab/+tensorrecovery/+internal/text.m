function value = text(value, name)
%TEXT A character row from that or from a string scalar.

if isa(value, 'string') && isscalar(value)
    value = char(value);
end
if ~ischar(value) || ~isrow(value)
    error('tensorrecovery:wrongType', '%s must be one row of text.', name);
end
end
