// Adds step `next` − 1 to the records of the columns from `next` on. At the start of a block it clears and
// measures them instead. A workgroup takes four strips, with a team for each.
// The trips grow with the height, so the host counts them (`qrProjectTrips`).

@group(0) @binding(3) var<storage, read_write> records: array<vec4f>;
@group(0) @binding(4) var<storage, read> v: array<vec4f>;
@group(0) @binding(5) var<storage, read> vImaginary: array<vec4f>;

// Subtracting squares loses the digits that cancel, so a norm whose square has fallen this far is measured again.
const LEAST_SHARE = 0x1p-6f;

var<workgroup> products: array<Strip, 4 * TEAM>;
var<workgroup> squares: array<vec4f, 4 * TEAM>;

fn stripOfV(row: u32, strip: u32) -> Strip {
  let index = at(params.v, row, strip);
  return stripOf(v[index], vImaginary[imaginaryAt(index)]);
}

fn entryOfV(row: u32, j: u32) -> Scalar {
  return entryOf(stripOfV(row, j / 4u), j % 4u);
}

fn loadRecord(row: u32, strip: u32) -> Strip {
  return stripOf(records[at(params.records, row, strip)], records[at(params.records, imaginaryRow(row), strip)]);
}

fn storeRecord(row: u32, strip: u32, entries: Strip) {
  records[at(params.records, row, strip)] = realParts(entries);
  if IS_COMPLEX {
    records[at(params.records, imaginaryRow(row), strip)] = imaginaryParts(entries);
  }
}

fn noted(what: u32, strip: u32) -> u32 {
  return at(params.records, params.width + what, strip);
}

// This member's share of vᴴ·strip.
fn project(strip: u32, j: u32, member: u32) -> Strip {
  var share = Strip();
  for (var top = j + member; top < params.rows; top += RUN * TEAM) {
    var run = Strip();
    for (var row = top; row < min(params.rows, top + RUN * TEAM); row += TEAM) {
      run += times(conjugate(entryOfV(row, j)), loadStrip(at(params.a, row, strip)));
    }
    share += run;
  }
  return share;
}

// Brings this member's rows of a strip up to date, four steps at a time, and gives their squares.
fn settle(strip: u32, member: u32) -> vec4f {
  var square = vec4f();
  for (var s = 0u; s < max(1u, params.next - params.start); s += 4u) {
    let weights = Tile(loadRecord(s, strip), loadRecord(s + 1u, strip), loadRecord(s + 2u, strip), loadRecord(s + 3u, strip));
    square = vec4f();
    for (var row = params.start + member; row < params.rows; row += TEAM) {
      let index = at(params.a, row, strip);
      let updated = addRowTimesTile(loadStrip(index), -1.0 * stripOfV(row, (params.start + s) / 4u), weights);
      storeStrip(index, updated);
      square += select(vec4f(), squaresOf(updated), row >= params.next);
    }
  }
  return square;
}

fn clearWeights(strip: u32, member: u32) {
  for (var s = member; s < params.width; s += TEAM) {
    storeRecord(s, strip, Strip());
  }
}

@compute @workgroup_size(4 * TEAM)
fn main(id: Invocation) {
  let lane = id.local % 4u;
  let member = id.local / 4u;
  let strip = params.next / 4u + 4u * groupIndex(id) + lane;
  let steps = params.next - params.start;
  let j = params.next - 1u;
  let isActive = strip < tilesIn(params.cols);
  let isProjecting = isActive && steps > 0u;
  if isProjecting {
    products[id.local] = project(strip, j, member);
  }
  workgroupBarrier();

  // Every member works out the same weight and squares.
  var weight = Strip();
  var square = vec4f();
  var isStale = isActive;
  if isProjecting {
    for (var other = lane; other < 4u * TEAM; other += 4u) {
      weight += products[other];
    }
    var head = loadStrip(at(params.a, j, strip));
    for (var s = 0u; s + 1u < steps; s++) {
      let earlier = loadRecord(s, strip);
      weight -= times(entryOf(loadRecord(params.width + PRODUCTS, s / 4u), s % 4u), earlier);
      head -= times(entryOfV(j, params.start + s), earlier);
    }
    let remains = LANES + 4u * strip >= vec4u(params.next);
    weight = blend(Strip(), weight, remains);
    square = records[noted(SQUARE, strip)] - squaresOf(head - times(entryOfV(j, j), weight));
    isStale = any(remains & (square < LEAST_SHARE * records[noted(MEASURED, strip)]));
  }
  storageBarrier();
  if isProjecting && member == 0u {
    storeRecord(steps - 1u, strip, weight);
  } else if isActive && steps == 0u {
    clearWeights(strip, member);
  }
  storageBarrier();

  if isStale {
    squares[id.local] = settle(strip, member);
  }
  workgroupBarrier();
  storageBarrier();
  if isStale {
    clearWeights(strip, member);
  }
  if isActive && member == 0u {
    if isStale {
      square = vec4f();
      for (var other = lane; other < 4u * TEAM; other += 4u) {
        square += squares[other];
      }
      records[noted(MEASURED, strip)] = square;
    }
    records[noted(SQUARE, strip)] = square;
    records[noted(NORM, strip)] = select(vec4f(), sqrt(max(square, vec4f(SMALLEST_NORMAL))), square > vec4f());
  }
}
