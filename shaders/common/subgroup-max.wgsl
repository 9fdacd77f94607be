// Prepended to the shaders that search for a pivot, on a device with subgroups of any size.
enable subgroups;

// The largest key in this subgroup, so that only its holders go on to the workgroup's atomic.
fn bestNearby(key: u32) -> u32 {
  return subgroupMax(key);
}
