function [model, X, Y] = knownModel()
%KNOWNMODEL A fit of two outputs whose statistics have closed forms.
%   With standard normal a, b and c: sum = 10 + 3a + 4b, and mixed = 2a + c + bc.

persistent kept
inputs = standardNormals({'a', 'b', 'c'});
X = tensorrecovery.design(inputs, 80);
Y = [10 + 3 * X(:, 1) + 4 * X(:, 2), 2 * X(:, 1) + X(:, 3) + X(:, 2) .* X(:, 3)];
if isempty(kept)
    kept = tensorrecovery.fit(inputs, X, Y, 'OutputNames', {'sum', 'mixed'});
end
model = kept;
end
