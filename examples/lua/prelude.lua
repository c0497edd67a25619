-- The standard library. `lua` holds what only it and the translator see.

-- Errors.

lua.catcher = false

function lua.raise(value)
  if lua.catcher then core.resume(lua.catcher, core.list(false, value)) end
  local kind = type(value)
  if kind ~= "string" and kind ~= "number" then value = "(error object is a " .. kind .. " value)" end
  lua.write(2, "lua: " .. value .. "\n")
  core.exit(1)
end

function lua.raise_at(file, line, message)
  return lua.raise(lua.bytes(file) .. ":" .. line .. ": " .. message)
end

function lua.fail(message)
  return lua.raise_at(core["failure-file"](-1), core["failure-line"](-1), message)
end

-- The translator names each operation by its message, with `$` for the type of the value.
function lua.failed(file, line, operation, usual, value)
  local message = lua.bytes(operation)
  if not lua.find(message, 32) then return lua.raise_at(file, line, lua.bytes(usual) .. " " .. type(value)) end
  local at = lua.find(message, 36)
  if at then
    message = core.subbytevector(message, 0, at) .. type(value) .. core.subbytevector(message, at + 1, #message)
  end
  return lua.raise_at(file, line, message)
end

function lua.refuse(position, name, why)
  return lua.fail("bad argument #" .. position .. " to '" .. name .. "' (" .. why .. ")")
end

function lua.expected(position, name, wanted, value)
  return lua.refuse(position, name, wanted .. " expected, got " .. type(value))
end

function error(value, level)
  if level ~= 0 and core["bytevector?"](value) then return lua.fail(value) end
  return lua.raise(value)
end

function assert(value, ...)
  if value then return value, ... end
  if select("#", ...) == 0 then return lua.fail("assertion failed!") end
  return error((...))
end

function pcall(f, ...)
  if not core["procedure?"](f) then return false, "attempt to call a " .. type(f) .. " value" end
  local outer, arguments = lua.catcher, core.list(...)
  local results = core["call-with-continuation"](function(catcher)
    lua.catcher = catcher
    return core.list(true, core.apply(f, arguments))
  end)
  lua.catcher = outer
  return core.values(results)
end

-- Arguments.

function lua.number(value, position, name)
  if core["number?"](value) then return value end
  return lua.expected(position, name, "number", value)
end

function lua.integer(value, position, name)
  if core["exact-integer?"](value) then return value end
  return math.tointeger(lua.number(value, position, name))
    or lua.refuse(position, name, "number has no integer representation")
end

function lua.string(value, position, name)
  if core["bytevector?"](value) then return value end
  if core["number?"](value) then return lua.numeral(value) end
  return lua.expected(position, name, "string", value)
end

function lua.table(value, position, name)
  if core["record?"](value) then return value end
  return lua.expected(position, name, "table", value)
end

function select(which, ...)
  local count, list = 0, core.list(...)
  local rest = list
  while core["pair?"](rest) do count, rest = count + 1, core.cdr(rest) end
  if which == "#" then return count end
  which = lua.integer(which, 1, "select")
  if which < 0 then which = count + which + 1 end
  if which < 1 then return lua.refuse(1, "select", "index out of range") end
  for _ = 2, math.min(which, count + 1) do list = core.cdr(list) end
  return core.values(list)
end

-- Operators.

function lua.wrap(n)
  local half = core.add(math.maxinteger, 1)
  return core.sub(core.modulo(core.add(n, half), core.mul(half, 2)), half)
end

function lua.bits(x)
  return math.tointeger(x) or lua.fail("number has no integer representation")
end

function lua.shift(n, left)
  if left <= -64 or left >= 64 then return 0 end
  if left < 0 and n < 0 then n = core.add(n, core.shift(2, 63)) end
  n = core.shift(n, left)
  if core["fixnum?"](n) then return n end
  return lua.wrap(n)
end

function lua.modulo(x, y)
  local rest = core.fmod(x, y)
  if rest ~= 0 and (rest < 0) ~= (y < 0) then return rest + y end
  return rest
end

function lua.compare(a, b)
  if not (core["bytevector?"](a) and core["bytevector?"](b)) then
    local first, second = type(a), type(b)
    if first == second then return lua.fail("attempt to compare two " .. first .. " values") end
    return lua.fail("attempt to compare " .. first .. " with " .. second)
  end
  local order = core.memcmp(a, b, #a < #b and #a or #b)
  return order ~= 0 and order or #a - #b
end

function lua.join(a, b)
  local joined = core["make-bytevector"](#a + #b, 0)
  core["bytevector-copy!"](joined, 0, a, 0, #a)
  core["bytevector-copy!"](joined, #a, b, 0, #b)
  return joined
end

-- Conversions and output.

function type(value)
  if value == nil then return "nil"
  elseif core["number?"](value) then return "number"
  elseif core["bytevector?"](value) then return "string"
  elseif core["record?"](value) then return "table"
  elseif core["procedure?"](value) then return "function"
  else return "boolean" end
end

function lua.bytes(text) return core["string->utf8"](text, 0, core["string-length"](text)) end

function lua.find(text, byte)
  for at = 0, #text - 1 do
    if core["bytevector-u8-ref"](text, at) == byte then return at end
  end
  return false
end

-- The longest result has 309 digits before the point, and 99 after it.
function lua.float(format, x)
  local buffer = core["make-bytevector"](420, 0)
  return core.subbytevector(buffer, 0, core.strfromd(buffer, #buffer, format .. "\0", x))
end

function lua.numeral(n)
  if not core["flonum?"](n) then return lua.bytes(core["number->string"](n, 10)) end
  local text = lua.float("%.14g", n)
  if lua.find(text, 46) or lua.find(text, 101) or lua.find(text, 110) then return text end
  return lua.join(text, ".0")
end

function tostring(value)
  if core["bytevector?"](value) then return value
  elseif core["number?"](value) then return lua.numeral(value)
  elseif value == nil then return "nil"
  elseif value == true then return "true"
  elseif value == false then return "false" end
  return type(value) .. ": 0x" .. lua.bytes(core["number->string"](core["identity-hash"](value), 16))
end

function tonumber(text)
  if core["number?"](text) then return text end
  if not core["bytevector?"](text) then return nil end
  local first, last = 1, #text
  while first <= last and lua.is_space(text:byte(first)) do first = first + 1 end
  while first <= last and lua.is_space(text:byte(last)) do last = last - 1 end
  text = text:sub(first, last):lower()
  local sign = lua.find("+-", text:byte(1)) and text:sub(1, 1) or ""
  local is_hex = text:sub(#sign + 1, #sign + 2) == "0x"
  local digits = text:sub(#sign + (is_hex and 3 or 1))
  if lua.find("+-", digits:byte(1)) then return nil end
  for at = 1, #digits do
    if not lua.find(is_hex and "0123456789abcdef" or "0123456789.e+-", digits:byte(at)) then return nil end
  end
  text = (is_hex and "#x" or "") .. sign .. digits
  local n = core["utf8->number"](text, 0, #text)
  if core["flonum?"](n) then return n end
  if not core["exact-integer?"](n) then return nil end
  return (is_hex or lua.wrap(n) == n) and lua.wrap(n) or core.inexact(n)
end

function lua.is_space(byte) return byte == 32 or (byte >= 9 and byte <= 13) end

function lua.write(file, text) core["write-bytes"](file, text, 0, #text) end

function print(...)
  local rest = core.list(...)
  while core["pair?"](rest) do
    lua.write(1, tostring(core.car(rest)))
    rest = core.cdr(rest)
    if core["pair?"](rest) then lua.write(1, "\t") end
  end
  lua.write(1, "\n")
end

function io.write(...)
  local rest, position = core.list(...), 1
  while core["pair?"](rest) do
    lua.write(1, lua.string(core.car(rest), position, "write"))
    rest, position = core.cdr(rest), position + 1
  end
end

-- The process.

-- The command's words from one on.
function lua.words(from)
  local word = core["command-line-argument"](from)
  if word then return lua.bytes(word), lua.words(from + 1) end
end

-- As a list, which a caller in Lua would take for several values.
function lua.arguments() return core.list(lua.words(1)) end

arg = { [0] = (lua.words(0)), lua.words(1) }

function os.clock() return core.clock() / 1e6 end
function os.exit(status) core.exit((status == nil or status == true) and 0 or status or 1) end

-- Tables.

lua.fields = core.fields()

function lua.field_number(name)
  for number = 0, core["vector-length"](lua.fields) - 1 do
    if core["same-bytevector?"](core["vector-ref"](lua.fields, number), name) then return number end
  end
  return false
end

function lua.key(x) return math.tointeger(x) or x end

-- Searches below a key that has no value.
function lua.border(t, high)
  local low = 0
  while high - low > 1 do
    local middle = (low + high) // 2
    if t[middle] == nil then high = middle else low = middle end
  end
  return low
end

-- The order is the run, the fields, and then the hash table.
function next(t, key)
  local hash, index, number, position = core.hash(lua.table(t, 1, "next")), 0, 0, 0
  local limit, fields = core["run-length"](t), core["vector-length"](lua.fields)
  if core["flonum?"](key) then key = lua.key(key) end
  if key ~= nil then
    local field = core["bytevector?"](key) and lua.field_number(key)
    local hashed = not field and hash and core["hash-position"](hash, key)
    if core["fixnum?"](key) and key >= 0 and key < limit then index = key + 1
    elseif field then index, number = limit, field + 1
    elseif hashed then index, number, position = limit, fields, hashed + 1
    else return lua.raise("invalid key to 'next'") end
  end
  for key = index, limit - 1 do
    if t[key] ~= nil then return key, t[key] end
  end
  for number = number, fields - 1 do
    local key = core["vector-ref"](lua.fields, number)
    if t[key] ~= nil then return key, t[key] end
  end
  position = hash and core["hash-next"](hash, position)
  if not position then return nil end
  key = core["hash-key"](hash, position)
  return key, t[key]
end

function pairs(t) return next, lua.table(t, 1, "for iterator"), nil end

function lua.next_element(t, index)
  local value = t[index + 1]
  if value == nil then return nil end
  return index + 1, value
end

function ipairs(t) return lua.next_element, lua.table(t, 1, "for iterator"), 0 end

function table.insert(t, ...)
  local last, rest = #lua.table(t, 1, "insert"), core.list(...)
  if core["pair?"](rest) and core.cdr(rest) == nil then
    t[last + 1] = core.car(rest)
    return
  end
  if select("#", ...) ~= 2 then return lua.fail("wrong number of arguments to 'insert'") end
  local position, value = ...
  position = lua.integer(position, 2, "insert")
  if position < 1 or position > last + 1 then return lua.refuse(2, "insert", "position out of bounds") end
  for index = last, position, -1 do t[index + 1] = t[index] end
  t[position] = value
end

function table.remove(t, position)
  local last = #lua.table(t, 1, "remove")
  position = lua.integer(position or last, 2, "remove")
  if position ~= last and (position < 1 or position > last + 1) then
    return lua.refuse(2, "remove", "position out of bounds")
  end
  local value = t[position]
  for index = position, last - 1 do t[index] = t[index + 1] end
  t[math.max(position, last)] = nil
  return value
end

function table.unpack(t, first, last)
  local list = nil
  for index = last or #t, first or 1, -1 do list = core.cons(t[index], list) end
  return core.values(list)
end

function table.pack(...) return { n = select("#", ...), ... } end

function table.concat(t, separator, first, last)
  separator, first, last = lua.string(separator or "", 2, "concat"), first or 1, last or #lua.table(t, 1, "concat")
  local parts, size = nil, 0
  for index = first, last do
    local part = t[index]
    if core["number?"](part) then part = lua.numeral(part) end
    if not core["bytevector?"](part) then
      return lua.fail("invalid value (" .. type(part) .. ") at index " .. index .. " in table for 'concat'")
    end
    if index > first then parts, size = core.cons(separator, parts), size + #separator end
    parts, size = core.cons(part, parts), size + #part
  end
  local joined = core["make-bytevector"](size, 0)
  while core["pair?"](parts) do
    local part = core.car(parts)
    parts, size = core.cdr(parts), size - #part
    core["bytevector-copy!"](joined, size, part, 0, #part)
  end
  return joined
end

-- Heapsort, which takes n log n steps whatever the order.
function table.sort(t, is_before)
  is_before = is_before or function(a, b) return a < b end
  local function sift(parent, last)
    local value = t[parent]
    while 2 * parent <= last do
      local child = 2 * parent
      if child < last and is_before(t[child], t[child + 1]) then child = child + 1 end
      if not is_before(value, t[child]) then break end
      t[parent], parent = t[child], child
    end
    t[parent] = value
  end
  local count = #lua.table(t, 1, "sort")
  for parent = count // 2, 1, -1 do sift(parent, count) end
  for last = count, 2, -1 do
    t[1], t[last] = t[last], t[1]
    sift(1, last - 1)
  end
end

-- Mathematics.

math.pi = 3.141592653589793
math.huge = 1e999
math.maxinteger = 0x7fffffffffffffff
math.mininteger = 0x8000000000000000

function math.type(x)
  if core["flonum?"](x) then return "float" end
  return core["number?"](x) and "integer" or nil
end

function math.tointeger(x)
  if core["exact-integer?"](x) then return x end
  if not (core["flonum?"](x) and x == core.flfloor(x) and x >= -2 ^ 63 and x < 2 ^ 63) then return nil end
  if core.flabs(x) < 1e18 then return core["fl->fx"](x) end
  return core["integer-and"](core["flonum->exact"](x), -1)
end

function lua.real(x, name) return core.inexact(lua.number(x, 1, name)) end

function math.floor(x) return core["exact-integer?"](x) and x or lua.key(core.flfloor(lua.real(x, "floor"))) end
function math.ceil(x) return core["exact-integer?"](x) and x or lua.key(core.flceiling(lua.real(x, "ceil"))) end
function math.sqrt(x) return core.flsqrt(lua.real(x, "sqrt")) end
function math.sin(x) return core.flsin(lua.real(x, "sin")) end
function math.cos(x) return core.flcos(lua.real(x, "cos")) end
function math.exp(x) return core.flexp(lua.real(x, "exp")) end

function math.log(x, base)
  local log = core.fllog(lua.real(x, "log"))
  return base and log / core.fllog(lua.real(base, "log")) or log
end

function math.abs(x)
  if core["flonum?"](x) then return core.flabs(x) end
  return lua.number(x, 1, "abs") < 0 and -x or x
end

function math.max(most, ...)
  local rest = core.list(...)
  most = lua.number(most, 1, "max")
  while core["pair?"](rest) do
    if most < core.car(rest) then most = core.car(rest) end
    rest = core.cdr(rest)
  end
  return most
end

function math.min(least, ...)
  local rest = core.list(...)
  least = lua.number(least, 1, "min")
  while core["pair?"](rest) do
    if core.car(rest) < least then least = core.car(rest) end
    rest = core.cdr(rest)
  end
  return least
end

-- Strings.

function string.len(text) return #lua.string(text, 1, "len") end

function string.sub(text, first, last)
  text, first, last = lua.string(text, 1, "sub"), lua.integer(first, 2, "sub"), lua.integer(last or -1, 3, "sub")
  if first < 0 then first = #text + first + 1 end
  if last < 0 then last = #text + last + 1 end
  if first < 1 then first = 1 end
  if last > #text then last = #text end
  if first > last then return "" end
  return core.subbytevector(text, first - 1, last)
end

function string.byte(text, first, last)
  local part, list = string.sub(lua.string(text, 1, "byte"), first or 1, last or first or 1), nil
  for at = #part - 1, 0, -1 do list = core.cons(core["bytevector-u8-ref"](part, at), list) end
  return core.values(list)
end

function string.char(...)
  local text, rest = core["make-bytevector"](select("#", ...), 0), core.list(...)
  for at = 1, #text do
    local byte = lua.integer(core.car(rest), at, "char")
    if byte < 0 or byte > 255 then return lua.refuse(at, "char", "value out of range") end
    core["bytevector-u8-set!"](text, at - 1, byte)
    rest = core.cdr(rest)
  end
  return text
end

function string.rep(text, count, separator)
  text, count, separator = lua.string(text, 1, "rep"), lua.integer(count, 2, "rep"), separator or ""
  if count < 1 then return "" end
  local unit = text .. separator
  local whole = core["make-bytevector"](core.mul(#unit, count), 0)
  for turn = 0, count - 1 do core["bytevector-copy!"](whole, turn * #unit, unit, 0, #unit) end
  return core.subbytevector(whole, 0, #whole - #unit + #text)
end

function lua.change_case(text, first, change)
  text = core.subbytevector(text, 0, #text)
  for at = 0, #text - 1 do
    local byte = core["bytevector-u8-ref"](text, at)
    if byte >= first and byte < first + 26 then core["bytevector-u8-set!"](text, at, byte + change) end
  end
  return text
end

function string.upper(text) return lua.change_case(lua.string(text, 1, "upper"), 97, -32) end
function string.lower(text) return lua.change_case(lua.string(text, 1, "lower"), 65, 32) end

function string.reverse(text)
  text = lua.string(text, 1, "reverse")
  local reversed = core["make-bytevector"](#text, 0)
  for at = 1, #text do core["bytevector-u8-set!"](reversed, #text - at, core["bytevector-u8-ref"](text, at - 1)) end
  return reversed
end

-- One conversion, with no padding. Gives the sign apart.
function lua.convert(letter, precision, value, position)
  local text
  if letter == "s" then return "", tostring(value):sub(1, precision or -1)
  elseif letter == "c" then return "", string.char(value)
  elseif lua.find("dixX", letter:byte()) then
    local n = lua.integer(value, position, "format")
    local is_hex = letter:lower() == "x"
    if is_hex and n < 0 then n = core.add(n, core.shift(2, 63)) end
    text = lua.bytes(core["number->string"](n, is_hex and 16 or 10))
    if letter == "X" then text = text:upper() end
  elseif lua.find("eEfgG", letter:byte()) then
    text = lua.float("%." .. (precision or 6) .. letter, core.inexact(lua.number(value, position, "format")))
  else
    return lua.fail("invalid conversion '%" .. letter .. "' to 'format'")
  end
  local sign = text:byte() == 45 and "-" or ""
  text = text:sub(#sign + 1)
  if precision and lua.find("dixX", letter:byte()) then text = ("0"):rep(precision - #text) .. text end
  return sign, text
end

function string.format(format, ...)
  format = lua.string(format, 1, "format")
  local result, at, rest, position = "", 1, core.list(...), 1
  local function take(set, most)
    local first = at
    while at - first < most and lua.find(set, format:byte(at)) do at = at + 1 end
    return format:sub(first, at - 1)
  end
  while at <= #format do
    local first = at
    while at <= #format and format:byte(at) ~= 37 do at = at + 1 end
    result = result .. format:sub(first, at - 1)
    if take("%", 2) == "%%" then
      result = result .. "%"
    elseif format:byte(at - 1) == 37 then
      local flags, width = take("-+ 0", 4), tonumber(take("0123456789", 2)) or 0
      local precision = take(".", 1) == "." and (tonumber(take("0123456789", 2)) or 0)
      local letter = format:sub(at, at)
      at, position = at + 1, position + 1
      if rest == nil then return lua.refuse(position, "format", "no value") end
      local sign, text = lua.convert(letter, precision, core.car(rest), position)
      if sign == "" and letter ~= "s" then sign = lua.find(flags, 43) and "+" or lua.find(flags, 32) and " " or "" end
      local room = width - #sign - #text
      if lua.find(flags, 45) then text = sign .. text .. (" "):rep(room)
      elseif lua.find(flags, 48) then text = sign .. ("0"):rep(room) .. text
      else text = (" "):rep(room) .. sign .. text end
      result, rest = result .. text, core.cdr(rest)
    end
  end
  return result
end
