function build_tensorrecovery(varargin)
%BUILD_TENSORRECOVERY Compile the MEX gateway of the tensorrecovery package, in MATLAB or GNU Octave.
%   BUILD_TENSORRECOVERY links the library of the checkout, installation or unpacked release that this
%   folder lies in. In a checkout, run "make" first.
%
%   BUILD_TENSORRECOVERY('Prefix', FOLDER) takes it from FOLDER/include and FOLDER/lib instead.
%
%   BUILD_TENSORRECOVERY('Flags', {...}) passes further arguments to MEX.
%
%   The gateway holds the whole library, so afterwards this folder needs nothing else.

here = fileparts(mfilename('fullpath'));
options = tensorrecovery.internal.options(varargin, 'Prefix', defaultPrefix(here), 'Flags', {});
prefix = tensorrecovery.internal.text(options.Prefix, 'Prefix');
sources = dir(fullfile(here, 'src', '*.c'));
sources = fullfile(here, 'src', {sources.name});
target = fullfile(here, '+tensorrecovery', '+internal', ['gateway.' mexext]);
flags = cellstr(options.Flags);
command = [flags(:)', {['-I' fullfile(prefix, 'include')]}, sources, {findArchive(prefix)}, ...
              {'-lpthread', '-ldl', '-lm'}];

clear('tensorrecovery.internal.gateway');
if tensorrecovery.internal.isOctave()
    buildInOctave(target, command);
else
    mex('-R2017b', 'CFLAGS=$CFLAGS -std=c99', '-outdir', fileparts(target), '-output', 'gateway', command{:});
end
rehash();
fprintf('Built tensorrecovery %s.\n', tensorrecovery.version());
end

% Octave's mex only warns of a failure, and cannot write to a path with spaces.
function buildInOctave(target, command)
draft = [tempname() '.' mexext];
[output, status] = mkoctfile('--mex', '-o', draft, command{:});
if status ~= 0
    error('tensorrecovery:buildFailed', 'The gateway did not compile. %s', output);
end
[moved, reason] = movefile(draft, target, 'f');
if ~moved
    error('tensorrecovery:buildFailed', 'Cannot write %s. %s', target, reason);
end
end

% This folder is CHECKOUT/matlab, or PREFIX/share/tensor_recovery/matlab.
function prefix = defaultPrefix(here)
prefix = fileparts(here);
if ~isfolder(fullfile(prefix, 'include'))
    prefix = fileparts(fileparts(prefix));
end
end

function archive = findArchive(prefix)
for folder = {'build', 'lib', 'lib64'}
    archive = fullfile(prefix, folder{1}, 'libtensor_recovery.a');
    if exist(archive, 'file')
        return
    end
end
error('tensorrecovery:buildFailed', ...
      'Found no libtensor_recovery.a under %s. Run "make" in the checkout, or give a Prefix.', prefix);
end
