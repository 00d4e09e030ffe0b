function next = suggest(model, X, n, varargin)
%SUGGEST The next points to simulate.
%   NEXT = suggest(MODEL, X, N) returns N points as rows. X holds the points that have been simulated or
%   are under way, failed ones too.
%
%   Options: Seed.
%
%   See also tensorrecovery.design, tensorrecovery.Study.

tensorrecovery.internal.require(nargin, 3, 'suggest(model, X, n, ...)');
next = query(model, 'suggest', X, n, tensorrecovery.internal.options(varargin, 'Seed', []));
end
