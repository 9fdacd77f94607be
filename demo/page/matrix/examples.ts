/** What the buttons under the headline try, by their `data-example`. */
import type { Choices } from './form.js';

interface Example {
  readonly choices: Partial<Choices>;
  readonly cells?: string;
}

const SALES = `Sales by shop
Shop\tCoffee\tTea\tCake\tBread\tTotal
North\t412\t130\t95\t210\t847
South\t268\t244\t61\t305\t878
East\t530\t88\t172\t140\t930
West\t191\t310\t140\t96\t737
Centre\t655\t205\t33\t418\t1311
`;

const GENERATED = { source: 'generated', operation: 'inverse', precision: 'f32', backend: 'auto' } as const;

export const EXAMPLES: Record<string, Example> = {
  large: { choices: { ...GENERATED, generator: 'waves', order: '4096' } },
  singular: { choices: { backend: 'auto' }, cells: SALES },
  hilbert: { choices: { ...GENERATED, generator: 'hilbert', order: '8', precision: 'f64' } },
  svd: { choices: { ...GENERATED, generator: 'blur', order: '96', operation: 'svd', precision: 'f64' } },
  drum: { choices: { ...GENERATED, generator: 'drum', order: '1009', operation: 'eig', precision: 'f64' } },
};
