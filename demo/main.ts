import { setUpBenchmark } from './page/benchmark/section.js';
import { deviceBadges } from './page/devices.js';
import { find } from './page/dom.js';
import { acceptDropAndPaste } from './page/drop-and-paste.js';
import { setUpInstallLine } from './page/install-line.js';
import { MatrixSection } from './page/matrix/section.js';
import { PictureSection } from './page/picture/section.js';
import { WorkerClient } from './page/worker-client.js';

const worker = new WorkerClient();
const matrix = new MatrixSection(worker);
const picture = new PictureSection();
setUpBenchmark(worker);
setUpInstallLine();

acceptDropAndPaste({
  takeFile(file, target) {
    if (file.type.startsWith('image/') || picture.element.contains(target)) {
      picture.open(file);
      picture.element.scrollIntoView();
    } else matrix.form.own[target.closest('#right-hand-side') ? 'b' : 'A'].takeFile(file);
  },
  takeText: (text) => matrix.form.own.A.takeText(text),
});

matrix.run();

worker.run('describeDevice', undefined).then(
  (device) => find('#device', HTMLElement).replaceChildren(...deviceBadges(device)),
  // The first run shows why the worker failed.
  () => undefined,
);
