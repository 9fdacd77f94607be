/** With no desktop to ask, Mesa's device-selection layer prints errors that look like ours. */
export function quietDrivers(): void {
  if (process.platform === 'linux' && !process.env.XDG_RUNTIME_DIR) process.env.NODEVICE_SELECT ??= '1';
}
