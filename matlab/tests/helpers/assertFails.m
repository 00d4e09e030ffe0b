function assertFails(id, words, call)
%ASSERTFAILS The call raises tensorrecovery:ID, with the words in its message.

try
    call();
catch failure
    assert(strcmp(failure.identifier, ['tensorrecovery:' id]) && mentions(failure.message, words), ...
           '%s raised %s: %s', func2str(call), failure.identifier, failure.message);
    return
end
error('%s raised no error.', func2str(call));
end
