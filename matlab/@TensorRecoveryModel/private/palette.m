function colors = palette()
%PALETTE The colours that the plots share.

colors = struct('main', [0 0.36 0.62], 'light', [0.68 0.8 0.9], 'limit', [0.8 0.25 0.1]);
end
