function model = readModel(file)
%READMODEL Read a model file.
%   MODEL = tensorrecovery.readModel(FILE) reads what writeModel, "tensor-recovery fit" or a C program
%   wrote. A file that was cut short or changed is refused.
%
%   See also TensorRecoveryModel/writeModel.

tensorrecovery.internal.require(nargin, 1, 'tensorrecovery.readModel(file)');
file = tensorrecovery.internal.text(file, 'file');
[stream, reason] = fopen(file, 'r');
if stream < 0
    error('tensorrecovery:cannotRead', 'Cannot read %s: %s.', file, reason);
end
closer = onCleanup(@() fclose(stream));
largestModel = 2^30;
fseek(stream, 0, 'eof');
count = ftell(stream);
if count < 0 || count > largestModel
    error('tensorrecovery:corruptModel', '%s is no model: those are plain files of at most 1 GiB.', file);
end
frewind(stream);
try
    model = TensorRecoveryModel(uint8(fread(stream, count, '*uint8')));
catch failure
    error(struct('identifier', failure.identifier, 'message', [file ': ' failure.message]));
end
end
