function run_tests(varargin)
%RUN_TESTS Run the package's tests, or those of the files that are named, as in run_tests test_fit.
%   Each test_*.m returns its local functions, and each of those whose name starts with "test" is one.

here = fileparts(mfilename('fullpath'));
addpath(fileparts(here), fullfile(here, 'helpers'));
files = varargin;
if isempty(files)
    listing = dir(fullfile(here, 'test_*.m'));
    files = strrep({listing.name}, '.m', '');
end
passed = [];
for file = files
    tests = feval(file{1});
    tests = tests(strncmp(cellfun(@func2str, tests, 'UniformOutput', false), 'test', 4));
    for k = 1:numel(tests)
        passed(end + 1) = runOne(file{1}, tests{k}); %#ok<AGROW>
    end
end
fprintf('%d of %d tests passed.\n', nnz(passed), numel(passed));
assert(~isempty(passed) && all(passed), 'Some tests failed.');
end

function passed = runOne(file, test)
started = tic();
% An earlier test's warning must not pass for this one's.
lastwarn('', '');
try
    % This keeps the warnings of deliberately small fits off the screen.
    evalc('test()');
    assert(tensorrecovery.internal.gateway('jobs') == 0, 'A fit or a study was left open.');
    passed = true;
    fprintf('ok      %s: %s (%.1f s)\n', file, func2str(test), toc(started));
catch failure
    passed = false;
    fprintf('FAILED  %s: %s\n    %s\n', file, func2str(test), failure.message);
    for frame = reshape(failure.stack, 1, [])
        fprintf('    in %s, line %d\n', frame.name, frame.line);
    end
end
end
