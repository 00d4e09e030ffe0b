function [job, closer] = openJob(varargin)
%OPENJOB Start a fit or a study in the gateway. Its memory is freed when CLOSER goes out of scope.

job = tensorrecovery.internal.gateway(varargin{:});
closer = onCleanup(@() tensorrecovery.internal.gateway('close', job));
end
