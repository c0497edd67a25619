-- Builds and walks many perfect binary trees, while one lives on.
local function build(depth)
  if depth == 0 then return {} end
  return { build(depth - 1), build(depth - 1) }
end

local function size(tree)
  if tree[1] then return 1 + size(tree[1]) + size(tree[2]) end
  return 1
end

local least, most = 4, tonumber(arg[1]) or 10
print(string.format("stretch tree of depth %d\t check: %d", most + 1, size(build(most + 1))))
local lasting = build(most)
for depth = least, most, 2 do
  local count, total = 2 ^ (most - depth + least), 0
  for _ = 1, count do total = total + size(build(depth)) end
  print(string.format("%d\t trees of depth %d\t check: %d", count, depth, total))
end
print(string.format("long lived tree of depth %d\t check: %d", most, size(lasting)))
