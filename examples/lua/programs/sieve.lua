-- Counts primes by the sieve of Eratosthenes, below limits that grow.
local function count_primes(limit)
  local is_prime = {}
  for i = 2, limit do is_prime[i] = true end
  local count = 0
  for i = 2, limit do
    if is_prime[i] then
      count = count + 1
      for multiple = i + i, limit, i do is_prime[multiple] = false end
    end
  end
  return count
end

local step = tonumber(arg[1]) or 1000
for limit = step, 20 * step, step do
  print(limit, count_primes(limit))
end
