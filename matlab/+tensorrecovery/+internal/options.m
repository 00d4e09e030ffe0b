function values = options(pairs, varargin)
%OPTIONS Read name-value pairs into a struct.
%   The further arguments are the known names, each with its default. Letter case does not count, and
%   an empty value keeps the default. The gateway checks the values that it reads.

names = varargin(1:2:end);
values = cell2struct(varargin(2:2:end), names, 2);
if mod(numel(pairs), 2) ~= 0
    error('tensorrecovery:invalidOption', 'Options come in pairs of a name and a value.');
end
for k = 1:2:numel(pairs)
    name = tensorrecovery.internal.text(pairs{k}, 'The name of an option');
    known = strcmpi(name, names);
    if ~any(known)
        error('tensorrecovery:invalidOption', 'There is no option ''%s''. The options are %s.', ...
              name, strjoin(names, ', '));
    elseif ~isempty(pairs{k + 1})
        values.(names{known}) = pairs{k + 1};
    end
end
end
