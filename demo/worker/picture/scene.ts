/** The picture that the page starts with. Level bands need few singular values; slopes and curves need many. */
import { randomSource } from '../../shared/random.js';

type Pen = OffscreenCanvasRenderingContext2D;

const [WIDTH, HEIGHT, HORIZON] = [512, 340, 236];

function fillDown(pen: Pen, top: number, bottom: number, colours: string[]): void {
  const gradient = pen.createLinearGradient(0, top, 0, bottom);
  colours.forEach((colour, i) => gradient.addColorStop(i / (colours.length - 1), colour));
  pen.fillStyle = gradient;
}

function fillPath(pen: Pen, colour: string, path: string): void {
  pen.fillStyle = colour;
  pen.fill(new Path2D(path));
}

function drawSky(pen: Pen, random: () => number): void {
  fillDown(pen, 0, HORIZON, ['#16205a', '#5b3a8c', '#e0607e', '#ffc074']);
  pen.fillRect(0, 0, WIDTH, HORIZON);
  pen.fillStyle = '#ffffffc0';
  for (let star = 0; star < 50; star++)
    pen.fillRect(WIDTH * Math.abs(random()), 80 * random() ** 2, 1.3, 1.3);
  fillDown(pen, 105, 205, ['#fff7d1', '#ffc46b']);
  pen.fill(new Path2D('M 282 155 a 48 48 0 1 0 96 0 a 48 48 0 1 0 -96 0'));
}

function drawRidges(pen: Pen, random: () => number): void {
  ['#a04f8a', '#66377a', '#33265c'].forEach((colour, ridge) => {
    let path = `M 0 ${HORIZON}`;
    for (let x = 0; x <= WIDTH; x += 8) {
      const peaks = Math.abs(Math.asin(Math.sin(x / (52 - 7 * ridge) + 2.1 * ridge)));
      const valley = 0.3 + Math.abs(x - 330) / 330;
      path += ` L ${x} ${HORIZON - valley * (62 - 24 * ridge + (34 - 6 * ridge) * peaks) + 2.5 * random()}`;
    }
    fillPath(pen, colour, `${path} V ${HORIZON}`);
  });
}

function drawLake(pen: Pen, random: () => number): void {
  for (let y = HORIZON; y < HEIGHT; y++) {
    const depth = y - HORIZON;
    const source = HORIZON - 1 - Math.round(1.4 * depth);
    pen.drawImage(pen.canvas, 0, source, WIDTH, 1, (1 + depth / 14) * random() - 9, y, WIDTH + 18, 1);
  }
  fillDown(pen, HORIZON, HEIGHT, ['#ffb07a40', '#1b2a6b80', '#101a4ad0']);
  pen.fillRect(0, HORIZON, WIDTH, HEIGHT);
}

function drawBalloon(pen: Pen): void {
  fillPath(pen, '#2a1a3a', 'M 122 112 l 3 12 v 9 h 10 v -9 l 3 -12 h -1 l -3 12 h -8 l -3 -12');
  [1, 0.72, 0.44, 0.15].forEach((share, gore) => {
    const [r, neck] = [36 * share, 9 * share];
    const outline = `M ${130 - neck} 113 C ${130 - r / 2} 96 ${130 - r} 86 ${130 - r} 64 a ${r} 36 0 0 1 ${2 * r} 0`;
    const side = `C ${130 + r} 86 ${130 + r / 2} 96 ${130 + neck} 113`;
    fillPath(pen, gore % 2 ? '#fff1d6' : '#17b3b0', `${outline} ${side}`);
  });
}

function drawBoat(pen: Pen): void {
  fillPath(pen, '#fff4e2', 'M 424 222 V 292 H 384 Z');
  fillPath(pen, '#ff6f59', 'M 428 232 Q 452 262 456 292 H 428 Z');
  fillPath(pen, '#120f2e', 'M 378 296 H 464 L 450 309 H 392 Z M 425 218 h 2 v 80 h -2 Z');
}

export function drawScene(): ImageData {
  const pen = new OffscreenCanvas(WIDTH, HEIGHT).getContext('2d', { willReadFrequently: true })!;
  const random = randomSource(5);
  for (const draw of [drawSky, drawRidges, drawLake, drawBalloon, drawBoat]) draw(pen, random);
  return pen.getImageData(0, 0, WIDTH, HEIGHT);
}
