-- The orbits of the four giant planets, by a symplectic integrator.
local sqrt = math.sqrt
local SOLAR_MASS, DAYS = 4 * math.pi * math.pi, 365.24

local function body(x, y, z, vx, vy, vz, mass)
  return { x = x, y = y, z = z, vx = vx * DAYS, vy = vy * DAYS, vz = vz * DAYS, mass = mass * SOLAR_MASS }
end

local function advance(bodies, dt)
  local count = #bodies
  for i = 1, count do
    local a = bodies[i]
    for j = i + 1, count do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      local distance = sqrt(dx * dx + dy * dy + dz * dz)
      local scale = dt / (distance * distance * distance)
      local pull, push = b.mass * scale, a.mass * scale
      a.vx, a.vy, a.vz = a.vx - dx * pull, a.vy - dy * pull, a.vz - dz * pull
      b.vx, b.vy, b.vz = b.vx + dx * push, b.vy + dy * push, b.vz + dz * push
    end
    a.x, a.y, a.z = a.x + dt * a.vx, a.y + dt * a.vy, a.z + dt * a.vz
  end
end

local function energy(bodies)
  local sum = 0
  for i, a in ipairs(bodies) do
    sum = sum + 0.5 * a.mass * (a.vx * a.vx + a.vy * a.vy + a.vz * a.vz)
    for j = i + 1, #bodies do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      sum = sum - a.mass * b.mass / sqrt(dx * dx + dy * dy + dz * dz)
    end
  end
  return sum
end

local bodies = {
  body(0, 0, 0, 0, 0, 0, 1),
  body(4.84143144246472082945, -1.16032004402742839362, -1.03622044471123109494e-1,
    1.66007664274403694959e-3, 7.69901118419740425025e-3, -6.90460016972063023554e-5, 9.54791938424326609124e-4),
  body(8.34336671824457987790, 4.12479856412430479374, -4.03523417114321381099e-1,
    -2.76742510726862411081e-3, 4.99852801234917238946e-3, 2.30417297573763929463e-5, 2.85885980666130812119e-4),
  body(1.28943695621391310164e1, -1.51111514016986312525e1, -2.23307578892655734386e-1,
    2.96460137564761618652e-3, 2.37847173959480950187e-3, -2.96589568540237556131e-5, 4.36624404335156298062e-5),
  body(1.53796971148509165498e1, -2.59193146099879641146e1, 1.79258772950371181757e-1,
    2.68067772490389322511e-3, 1.62824170038242295431e-3, -9.51592254519715870971e-5, 5.15138902046611451304e-5),
}

local sun = bodies[1]
for i = 2, #bodies do
  local planet = bodies[i]
  local share = planet.mass / SOLAR_MASS
  sun.vx, sun.vy, sun.vz = sun.vx - planet.vx * share, sun.vy - planet.vy * share, sun.vz - planet.vz * share
end

print(string.format("%.9f", energy(bodies)))
for _ = 1, tonumber(arg[1]) or 1000 do advance(bodies, 0.01) end
print(string.format("%.9f", energy(bodies)))
