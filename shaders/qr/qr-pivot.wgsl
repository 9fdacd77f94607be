// Step j of QR with column pivoting, in one workgroup: finds the heaviest column, swaps it into place
// and makes its reflector. Invocation t owns rows t, t + SIZE, …
// The trips grow with the matrix, so the host counts them (`qrPivotTrips`).

struct Params {
  a: vec2u,
  v: vec2u,
  rows: u32,
  cols: u32,
  j: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> a: array<f32>;
@group(0) @binding(2) var<storage, read_write> aImaginary: array<f32>;
@group(0) @binding(3) var<storage, read_write> v: array<f32>;
@group(0) @binding(4) var<storage, read_write> vImaginary: array<f32>;
@group(0) @binding(5) var<storage, read_write> weights: array<f32>;
@group(0) @binding(6) var<storage, read_write> swaps: array<f32>;
@group(0) @binding(7) var<storage, read> norms: array<f32>;

const SIZE = 8u * TEAM;

var<workgroup> squares: array<f32, SIZE>;
var<workgroup> groupedSquares: array<f32, 8>;
var<workgroup> head: Scalar;

fn entry(view: vec2u, row: u32, column: u32) -> u32 {
  return 4u * at(view, row, 0u) + column;
}

fn loadA(row: u32, column: u32) -> Scalar {
  let index = entry(params.a, row, column);
  return scalarOf(a[index], aImaginary[imaginaryAt(index)]);
}

fn storeA(row: u32, column: u32, x: Scalar) {
  a[entry(params.a, row, column)] = realOf(x);
  if IS_COMPLEX {
    aImaginary[entry(params.a, row, column)] = imaginaryOf(x);
  }
}

@compute @workgroup_size(SIZE)
fn main(@builtin(local_invocation_index) local: u32) {
  let j = params.j;
  var best = Candidate();
  for (var column = j + local; column < params.cols; column += SIZE) {
    best = better(best, Candidate(pivotKey(norms[column], weights[column]), column));
  }
  let p = searchPivot(0u, best, j);

  var square = 0.0;
  for (var top = local; top < params.rows; top += RUN * SIZE) {
    var run = 0.0;
    for (var row = top; row < min(params.rows, top + RUN * SIZE); row += SIZE) {
      let chosen = loadA(row, p);
      storeA(row, p, loadA(row, j));
      storeA(row, j, chosen);
      run += select(0.0, squareOf(chosen), row > j);
      if row == j {
        head = chosen;
      }
    }
    square += run;
  }
  squares[local] = square;
  workgroupBarrier();
  if local < 8u {
    for (var other = local + 8u; other < SIZE; other += 8u) {
      square += squares[other];
    }
    groupedSquares[local] = square;
  }
  workgroupBarrier();
  var tailSquare = 0.0;
  for (var group = 0u; group < 8u; group++) {
    tailSquare += groupedSquares[group];
  }

  let reflector = makeReflector(head, tailSquare);
  for (var row = local; row < params.rows; row += SIZE) {
    if row >= j {
      let x = select(reflector.tailScale * loadA(row, j), reflector.vHead, row == j);
      v[entry(params.v, row, j)] = realOf(x);
      if IS_COMPLEX {
        vImaginary[entry(params.v, row, j)] = imaginaryOf(x);
      }
      storeA(row, j, select(Scalar(), reflector.diagonal, row == j));
    }
  }
  storageBarrier();
  if local == 0u {
    weights[p] = weights[j];
    swaps[j] = f32(p);
  }
}
