-- The most flips of a prefix that any permutation needs to bring 1 to the front.
local function flips(permutation, work, n)
  for i = 1, n do work[i] = permutation[i] end
  local count = 0
  while work[1] ~= 1 do
    local low, high = 1, work[1]
    while low < high do
      work[low], work[high] = work[high], work[low]
      low, high = low + 1, high - 1
    end
    count = count + 1
  end
  return count
end

local function fannkuch(n)
  local permutation, work, turns = {}, {}, {}
  for i = 1, n do permutation[i], turns[i] = i, 0 end
  local checksum, most, sign = 0, 0, 1
  while true do
    local count = flips(permutation, work, n)
    checksum, sign = checksum + sign * count, -sign
    if count > most then most = count end
    local width = 2
    while true do
      if width > n then return checksum, most end
      local first = permutation[1]
      for i = 1, width - 1 do permutation[i] = permutation[i + 1] end
      permutation[width] = first
      turns[width] = turns[width] + 1
      if turns[width] < width then break end
      turns[width] = 0
      width = width + 1
    end
  end
end

local n = tonumber(arg[1]) or 7
local checksum, most = fannkuch(n)
io.write(checksum, "\nPfannkuchen(", n, ") = ", most, "\n")
