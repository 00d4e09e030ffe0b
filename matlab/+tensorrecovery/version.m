function number = version()
%VERSION The version of the library that the gateway was built with, as text.

number = tensorrecovery.internal.gateway('version');
end
