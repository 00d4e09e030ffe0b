function [factors, weights] = cpTerms(model, varargin)
%CPTERMS The CP factors of the model's low-rank part.
%   [FACTORS, WEIGHTS] = cpTerms(MODEL). FACTORS(a + 1, k, j) is term j's chaos coefficient of degree a in
%   input k, and WEIGHTS(m + 1, j) is its weight for total degree m. So term j adds
%
%       WEIGHTS(sum(a) + 1, j) * FACTORS(a(1) + 1, 1, j) * ... * FACTORS(a(d) + 1, d, j)
%
%   to the coefficient of the basis function with degrees a, up to the total degree MODEL.Order. The
%   constant is MODEL.Mean, and the default method adds a sparse expansion to these terms.
%
%   Options: Output, which a model of several outputs needs.
%
%   See also TensorRecoveryModel/coefficients, tensorrecovery.gaussRule.

options = tensorrecovery.internal.options(varargin, 'Output', []);
terms = query(model, 'cpTerms', oneOutput(model, options.Output));
factors = terms.factors;
weights = terms.weights;
end
