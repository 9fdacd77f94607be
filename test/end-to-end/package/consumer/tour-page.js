// Puppeteer adds names of its own while it waits.
const names = () => Object.getOwnPropertyNames(globalThis).filter((name) => !name.includes('__aria'));

export async function tour(withGpu) {
  const before = names();
  const { tourOfTheCpu, tourOfTheGpu } = await import('./tour.js');
  const newGlobals = names().filter((name) => !before.includes(name));
  return { newGlobals, cpu: await tourOfTheCpu(), gpu: withGpu && (await tourOfTheGpu()) };
}
