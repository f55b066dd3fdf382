% The hand-written part of the MATLAB export. It keeps only the functions that it calls.

function value = band_mean(one, x, n, low, high, varargin)
    % The mean of one(x, gamma) over a band, by Gauss-Legendre panels in ln(gamma).
    k = 1:15;
    [vectors, nodes] = eig(diag(k./sqrt(4*k.^2 - 1), 1) + diag(k./sqrt(4*k.^2 - 1), -1));
    ratio = max(high/low, 1 + 1e-15);  % a band of no width would give 0/0
    edges = 1;
    while edges(end) < ratio  % the panels start narrow, as a late correlation falls steeply
        edges(end + 1) = min(ratio, 1 + max(1/256, (edges(end) - 1)*4^min(1, 8/(1 + abs(n)))));
    end
    widths = log(edges(2:end)./edges(1:end - 1));
    rates = reshape(edges(1:end - 1).*exp((diag(nodes) + 1)/2*widths), 1, []);
    weights = reshape(vectors(1, :)'.^2*widths, 1, []).*(rates/ratio^(n < 1)).^(1 - n);
    value = zeros(size(x));
    for start = 1:200:numel(x)  % in blocks, to keep the memory small
        block = start:min(start + 199, numel(x));
        value(block) = one(reshape(x(block), [], 1), low*rates, varargin{:})*weights'/sum(weights);
    end
end

function [lengths, net_area] = free_intervals(sequence)
    % The intervals and their alternating sum: fid, echo, cpmg:N, udd:N, pdd:N, cdd:K or times.
    if isnumeric(sequence)
        times = reshape(double(sequence), 1, []);
        lengths = diff([0, times, 1]);
        refuse(~(lengths > 0), 'increasing pulse times between 0 and 1');
        signs = 2*(-1).^(0:numel(times) - 1);
        leading = round(times*2^36)/2^36;  % these add exactly, for a nearly balanced sequence
        net_area = (sum(signs.*leading) + (-1)^numel(times)) + sum(signs.*(times - leading));
        net_area = choose(abs(net_area) > 2^-51*sum(times), net_area, 0);
        return
    end
    name = regexprep(lower(strtrim(char(sequence))), {'^fid$', '^echo$'}, {'cpmg:0', 'cpmg:1'});
    parts = regexp(name, '^(cpmg|udd|pdd|cdd):(\d+)$', 'tokens', 'once');
    refuse(isempty(parts), 'a sequence such as fid, echo, cpmg:N, udd:N, pdd:N or cdd:K');
    count = str2double(parts{2});
    refuse(count > choose(strcmp(parts{1}, 'cdd'), 12, 4096), 'up to 4096 pulses, or cdd:12');
    ticks = ones(1, count + 1);  % pdd
    switch parts{1}
        case 'cpmg'
            ticks(2:end - 1) = 2;
        case 'udd'
            ticks = sin(pi*(min(0:count, count:-1:0) + 0.5)/(count + 1));
        case 'cdd'  % the runs of the Thue-Morse signs
            ticks = diff(find(diff([2; mod(sum(dec2bin(0:2^count - 1) == '1', 2), 2); 2])))';
    end
    lengths = ticks/sum(ticks);
    is_balanced = count > 0 && (~strcmp(parts{1}, 'pdd') || mod(count, 2) == 1);
    net_area = choose(is_balanced, 0, 1/(count + 1));
end

function dropped = product_error(a, b)
    % What rounding drops from a*b, found by splitting each factor into halves.
    a1 = a*134217729 - (a*134217729 - a);  % 2^27 + 1
    b1 = b*134217729 - (b*134217729 - b);
    dropped = a1.*b1 - a.*b + a1.*(b - b1) + (a - a1).*b1 + (a - a1).*(b - b1);
end

function value = choose(condition, chosen, other)
    % Element by element, `chosen` where the condition holds and `other` elsewhere.
    blank = zeros(size(condition + chosen + other));
    [value, chosen, condition] = deal(other + blank, chosen + blank, condition | blank);
    value(condition) = chosen(condition);
end

function require_doubles(varargin)
    % Integer types would round every result, and an array may come only first.
    is_real = cellfun(@(x) isa(x, 'double') && isreal(x), varargin);
    refuse(~[is_real, cellfun(@isscalar, varargin(2:end))], 'real doubles, an array only first');
end

function refuse(is_bad, needed)
    if any(is_bad(:)), error('erpsym:input', 'must have %s', needed); end
end
