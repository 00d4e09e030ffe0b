function require(given, needed, usage)
%REQUIRE Refuse a call with too few arguments, by the same identifier in both hosts.

if given < needed
    error('tensorrecovery:invalidCall', 'Not enough arguments. The call is %s.', usage);
end
end
