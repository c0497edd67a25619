-- Truth, numbers, strings, closures and several values.
print(0 and "zero is true", "" and "so is this", nil or false, false or nil, not nil, not 0)
print(7 // 2, -7 // 2, 7 % -3, -7 % 3, 7.5 // 2, -7.5 % 2, 7 / 2, 4 / 2, 2 ^ 10, -2 ^ 2, 1 // 0.0)
print(math.maxinteger + 1 == math.mininteger, math.maxinteger * 3, -math.mininteger, math.mininteger // -1)
print(1 << 62, 1 << 64, -1 >> 1, 5 & 3.0, 5 | 8, 5 ~ 1, ~0, 0xff, 1e15, 1e100, -0.0, 0.1 + 0.2, 3 == 3.0)
print(math.floor(-3.5), math.ceil(3.2), math.abs(-4), math.max(1, 2.5, 2), math.min(3, -1), math.type(1), math.type(1.0))
print(math.tointeger(2 ^ 62), math.tointeger(0.5), 9007199254740993 < 9007199254740992.0, 9223372036854775808)
print(tonumber("0x1F"), tonumber(" -12 "), tonumber("1e2"), tonumber("1/2"), tonumber(""), tonumber("--1"), tonumber(".5"))
print("a" .. 1 .. 2.0, #"λ", "a" < "b", "ab" < "a", "Z" <= "Z", "x" == "x", "1" == 1, "\65\x42\u{43}\z
       D", [==[
a]]b]==])
print(("Hello"):upper(), ("Hello"):sub(2, -2), ("ab"):rep(3, "-"), ("abc"):reverse(), string.char(72, 105), ("abc"):byte(1, -1))
print(string.format("%5d|%-5d|%05d|%+.2f|%x|%10.3s|%g|%e|%c%%", 42, 42, -42, 2.345, 255, "abcdef", 1e20, 1.5, 65))

local function counter()
  local count = 0
  return function() count = count + 1; return count end
end
local first, second = counter(), counter()
print(first(), first(), second())

local closures = {}
for i = 1, 3 do closures[i] = function() i = i + 10; return i end end
print(closures[1](), closures[1](), closures[3]())

local function several(...) return ... end
local function two(a, b) return a, b end
print(several(), several(1, 2), (several(3, 4)), several(nil, 5))
print(two(1), two(1, 2, 3))
print(select("#", several()), select("#", several(nil)), select(-1, 1, 2, 3), #{ several(1, 2, 3) }, #{ several() })
local a, b, c = several(1, 2)
a, b = b, a
print(a, b, c)

function down(n) if n == 0 then return "no frame is kept" end return down(n - 1) end
print(down(1000000))

for i = 10, 1, -4 do io.write(i, " ") end
for x = 1, 2, 0.5 do io.write(tostring(x), " ") end
for i = math.maxinteger - 1, math.maxinteger do io.write(i, " ") end
local n = 0
repeat local done = n > 2; n = n + 1 until done
while true do n = n * 2; if n > 50 then break elseif n == 8 then n = 9 end end
print(n)

-- Tables.
local function show(t)
  local entries = {}
  for key, value in pairs(t) do table.insert(entries, tostring(key) .. "=" .. tostring(value)) end
  table.sort(entries)
  print(#entries, table.concat(entries, " "))
end
local t = { 10, 20, x = "ex", ["y z"] = true, [2.5] = "half", [-1] = "minus", [true] = false, 30 }
t["x"], t[4.0], t["y" .. " z"] = t.x .. "!", 40, nil
show(t)
print(#t, t[4], t[5], t.missing, t[t])
for key in pairs(t) do t[key] = nil end
print(#t, next(t))

local backwards, from_zero, late = {}, {}, {}
for i = 6, 1, -1 do backwards[i] = i * i end
for i = 0, 3 do from_zero[i] = i end
for i = 2, 4 do late[i] = i end
print(#backwards, table.unpack(backwards))
late[1] = 1
print(#from_zero, #late)
for i, value in ipairs({ "a", "b", nil, "d" }) do io.write(i, value, " ") end

local stack = {}
for i = 1, 5 do stack[#stack + 1] = i end
stack[#stack] = nil
table.insert(stack, 1, 0)
print(table.remove(stack), table.remove(stack, 2), table.remove({}), table.pack(nil, nil).n, table.concat(stack, ","))

local mixed, seen = { [3] = 3, x = 0, [true] = 0 }, 0
mixed[1], mixed[2] = 1, 2
for key in pairs(mixed) do mixed[key], seen = nil, seen + 1 + #mixed * 0 end
function string.twice(text) return text .. text end
print(seen, ("ab"):twice())

local account = { balance = 10 }
function account:deposit(amount) self.balance = self.balance + amount; return self end
print(account:deposit(5):deposit(1.5).balance, ({ [account] = "by identity" })[account], {} == {})

-- Errors.
local none, text = nil, "text"
for _, fail in ipairs({
  function() return none + 1 end,
  function() local here = {}; return 2 * here end,
  function() return 1 - account.missing end,
  function() return -undefined end,
  function() return none.x end,
  function() account.inner.x = 1 end,
  function() undefined() end,
  function() account:missing() end,
  function() account.balance(1) end,
  function() return text .. account end,
  function() return #none end,
  function() return 1 < text end,
  function() return account >= account end,
  function() return 1 // 0 end,
  function() return 1 % 0 end,
  function() return 1 & 1.5 end,
  function() return true | 1 end,
  function() account[nil] = 1 end,
  function() account[0 / 0] = 1 end,
  function() for _ = 1, none do end end,
  function() for _ = 1, 2, 0 do end end,
  function() for _ in pairs(none) do end end,
  function() for _ in 5 do end end,
  function() return (math.sqrt(account)) end,
  function() return (string.format("%d", 1.5)) end,
  function() error("mine") end,
  function() error("bare", 0) end,
  function() assert(false, "asserted") end,
  function() assert(nil) end,
}) do print(pcall(fail)) end
print(select(2, pcall(error, account)) == account, pcall(several, 1, nil, 3))
print(pcall(function() print(pcall(error, 1)); error(2) end))
print(pcall(none))
