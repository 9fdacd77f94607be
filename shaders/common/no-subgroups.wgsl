// Takes the place of subgroup-max.wgsl on a device without subgroups.

fn bestNearby(key: u32) -> u32 {
  return key;
}
