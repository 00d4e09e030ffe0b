function [number, name] = oneOutput(model, choice)
%ONEOUTPUT The output for a method that takes only one. A model of several must be told which.

[number, names] = chosenOutputs(model, choice);
if ~isscalar(number)
    error('tensorrecovery:unknownOutput', 'Pick one output with the option Output: %s.', strjoin(names, ', '));
end
name = names{1};
end
