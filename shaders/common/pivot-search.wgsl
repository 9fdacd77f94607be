// A parallel arg max over one workgroup. Each invocation brings the best of its own candidates; the keys
// are reduced within subgroups and then by an atomic, and a second reduction breaks ties towards the
// lowest index, as LAPACK does.

struct Candidate {
  key: u32,
  index: u32,
}

// One slot for each search of a dispatch, so that none needs resetting.
var<workgroup> bestKeys: array<atomic<u32>, 32>;
var<workgroup> bestComplements: array<atomic<u32>, 32>;

fn better(earlier: Candidate, later: Candidate) -> Candidate {
  if later.key > earlier.key {
    return later;
  }
  return earlier;
}

// The index of the best candidate, or `otherwise` if every key is zero.
fn searchPivot(slot: u32, own: Candidate, otherwise: u32) -> u32 {
  let nearby = bestNearby(own.key);
  if own.key == nearby && own.key != 0u {
    atomicMax(&bestKeys[slot], own.key);
  }
  workgroupBarrier();
  let best = atomicLoad(&bestKeys[slot]);
  if own.key == best && best != 0u {
    atomicMax(&bestComplements[slot], ~own.index);
  }
  workgroupBarrier();
  return select(~atomicLoad(&bestComplements[slot]), otherwise, best == 0u);
}
