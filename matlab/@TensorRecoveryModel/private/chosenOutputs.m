function [numbers, names] = chosenOutputs(model, choice)
%CHOSENOUTPUTS The outputs that the option Output picks, as a row. An empty choice picks all.

names = property(model, 'OutputNames');
if isempty(choice)
    numbers = 1:numel(names);
elseif ischar(choice) || iscellstr(choice) || isa(choice, 'string')
    [~, numbers] = ismember(cellstr(choice), names);
elseif isnumeric(choice) && isreal(choice)
    numbers = full(double(choice));
else
    error('tensorrecovery:wrongType', 'Output must hold names or numbers.');
end
numbers = reshape(numbers, 1, []);
if ~all(ismember(numbers, 1:numel(names)))
    error('tensorrecovery:unknownOutput', 'Output must be from 1 to %d, or among: %s.', ...
          numel(names), strjoin(names, ', '));
end
names = names(numbers);
end
