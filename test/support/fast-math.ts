/**
 * Rewrites WGSL as a compiler with fast math may. Every floating-point product is taken apart into its
 * factors, through `let`s and one-line functions, and put together in another way.
 */
import { intercept } from './watched-gpu.js';

export interface Rewrite {
  /** Puts one product together, from the factors above and below the line. */
  readonly multiply: (above: string[], below: string[]) => string;
  /** Whether a·(b + c) becomes a·b + a·c. */
  readonly distributes?: boolean;
}

const fromLeft = (factors: string[]): string => `(${factors.join(' * ')})`;
const fromRight = (factors: string[]): string => factors.reduceRight((rest, next) => `(${next} * ${rest})`);
const reciprocal = (factor: string): string => `(1.0 / ${factor})`;

function underOneRoot(factors: string[]): string {
  const roots = factors.filter((factor) => factor.startsWith('sqrt('));
  const folded = roots.length > 0 ? [`sqrt${fromLeft(roots.map((root) => root.slice('sqrt'.length)))}`] : [];
  return fromLeft([...factors.filter((factor) => !roots.includes(factor)), ...folded]);
}

function powersFirst(factors: string[]): string {
  return fromLeft([...new Set(factors)].map((base) => fromLeft(factors.filter((factor) => factor === base))));
}

export const REWRITES = {
  'one division, and √a·√b as √(a·b)': {
    multiply: (above, below) =>
      below.length > 0 ? `(${underOneRoot(above)} / ${underOneRoot(below)})` : underOneRoot(above),
  },
  'reciprocals, multiplied from the right': {
    multiply: (above, below) => fromRight([...above, ...below.map(reciprocal)]),
  },
  'sums multiplied out, and powers first': {
    multiply: (above, below) => powersFirst([...above, ...below.map(reciprocal)]),
    distributes: true,
  },
} satisfies Record<string, Rewrite>;

interface Value {
  readonly text: string;
  /** Known to be floating-point. Nothing else is rewritten. */
  readonly isFloat: boolean;
  readonly product?: { readonly above: Value[]; readonly below: Value[] };
  readonly terms?: readonly (readonly [sign: string, term: Value])[];
}

/** A token, or what stands between a pair of brackets. */
type Tree = string | { readonly open: string; readonly inside: Tree[] };
type Scope = Map<string, Value>;

const CLOSERS: Partial<Record<string, string>> = { '(': ')', '[': ']', '{': '}' };
const TOKEN =
  /(?:bitcast|vec\d)<\w+>|0x[\da-f.]+p[-+]?\d+f?|\d[\w.]*|@?\w+|->|\+\+|--|<<|>>|&&|\|\||[-+*/%&|^<>=!]=|\S/g;
const KEYWORD = /^(?:break|const|continue|else|for|if|let|loop|return|var|while)$/;
const FLOAT_TYPE = /\b(?:f32|vec\df|mat\dx\df|Scalar|Strip|Tile)\b/;
const FLOAT_LITERAL = /^(?:\d+\.|0x.*p)/;
const FLOAT_BUILTIN = /^(?:sqrt|inverseSqrt|fma)$/;
const TYPE_OF_ARGUMENT = /^(?:abs|clamp|dot|max|min|select)$/;

function parse(tokens: string[], closer?: string): Tree[] {
  const trees: Tree[] = [];
  for (let token = tokens.shift(); token !== undefined && token !== closer; token = tokens.shift())
    trees.push(CLOSERS[token] ? { open: token, inside: parse(tokens, CLOSERS[token]) } : token);
  return trees;
}

const treesOf = (code: string): Tree[] => parse([...(code.match(TOKEN) ?? [])]);
const opens = (tree: Tree | undefined, open: string): tree is Exclude<Tree, string> =>
  typeof tree === 'object' && tree.open === open;
const float = (text: string): Value => ({ text, isFloat: true });
const factorsOf = (value: Value) => value.product ?? { above: [value], below: [] };

/** The names in `name: type` declarations. */
function declared(code: string): Value[] {
  return [...code.matchAll(/(\w+) *: *([\w<]+)/g)].map(([, text, type]) => ({
    text,
    isFloat: FLOAT_TYPE.test(type),
  }));
}

export function withFastMath(source: string, rewrite: Rewrite): string {
  const FUNCTION = /^(fn (\w+)\(([^{]*?)\)(?: -> (\S+))? )\{( return [^\n]*; |\n[^]*?\n)\}$/gm;
  const code = source
    .replaceAll(/ *\/\/.*/g, '')
    .replaceAll(/^( *[\w.]+(?:\[.*\])?) \*= (.*);$/gm, '$1 = $1 * ($2);');
  const functions = new Map(
    [...code.matchAll(FUNCTION)].map(([, , name, parameters, type = '', body]) => [
      name,
      {
        parameters: declared(parameters),
        isFloat: FLOAT_TYPE.test(type),
        // One that indexes an array is left as a call, lest the caller's own names hide the array.
        formula: /^\s*return ([^;[]*);\s*$/.exec(body)?.[1],
      },
    ]),
  );
  let temporaries = 0;

  function sumOf(terms: NonNullable<Value['terms']>): Value {
    const text = terms.map(([sign, term]) => `${sign} ${term.text}`).join(' ');
    return { text: `(${text})`, isFloat: terms.some(([, term]) => term.isFloat), terms };
  }

  function productOf(above: Value[], below: Value[]): Value {
    const sums = above.filter(({ terms }) => terms);
    if (rewrite.distributes && sums.length === 1) {
      const others = above.filter(({ terms }) => !terms);
      return sumOf(
        sums[0].terms!.map(([sign, term]) => {
          const own = factorsOf(term);
          return [sign, productOf([...others, ...own.above], [...below, ...own.below])];
        }),
      );
    }
    const [top, bottom] = [above, below].map((factors) => factors.map(({ text }) => text));
    return { ...float(rewrite.multiply(top, bottom)), product: { above, below } };
  }

  function combine(x: Value, operator: string, y: Value): Value {
    if (operator === '%' || !(x.isFloat || y.isFloat))
      return { text: `(${x.text} ${operator} ${y.text})`, isFloat: false };
    const [p, q] = [factorsOf(x), factorsOf(y)];
    const [above, below] = operator === '*' ? [q.above, q.below] : [q.below, q.above];
    return productOf([...p.above, ...above], [...p.below, ...below]);
  }

  function call(name: string, args: Value[]): Value {
    const known = functions.get(name);
    if (known?.formula && known.isFloat) {
      const scope = new Map(known.parameters.map(({ text, isFloat }, i) => [text, { ...args[i], isFloat }]));
      return { ...sequence(treesOf(known.formula), scope)[0], isFloat: true };
    }
    if (name === 'dot' && args[0].isFloat)
      return float(`dot(${combine(args[0], '*', args[1]).text}, 0.0 * ${args[0].text} + 1.0)`);
    const isFloat = TYPE_OF_ARGUMENT.test(name)
      ? args[0].isFloat || (args[1]?.isFloat ?? false)
      : (known?.isFloat ?? (FLOAT_TYPE.test(name) || FLOAT_BUILTIN.test(name)));
    return { text: `${name}(${args.map(({ text }) => text).join(', ')})`, isFloat };
  }

  const textOf = (values: Value[]): string => values.map(({ text }) => text).join(' ');

  /** Expressions are rewritten, and the tokens between them are kept. */
  function sequence(given: Tree[], scope: Scope): Value[] {
    const trees = [...given];
    const take = (): string => trees.shift() as string;
    const inside = (): Tree[] => (trees.shift() as Exclude<Tree, string>).inside;
    const joined = (values: Value[]): Value =>
      values.length === 1 ? values[0] : { text: textOf(values), isFloat: false };

    function primary(): Value {
      if (opens(trees[0], '(')) {
        const values = sequence(inside(), scope);
        return values.length === 1 ? values[0] : { text: `(${textOf(values)})`, isFloat: false };
      }
      const name = take();
      if (!opens(trees[0], '(')) return scope.get(name) ?? { text: name, isFloat: FLOAT_LITERAL.test(name) };
      const args: Value[][] = [[]];
      for (const value of sequence(inside(), scope)) {
        if (value.text === ',') args.push([]);
        else args[args.length - 1].push(value);
      }
      return call(
        name,
        args
          .filter(({ length }) => length > 0)
          .map(joined)
          .map(enclosed),
      );
    }

    function unary(): Value {
      if (trees[0] === '-' || trees[0] === '~' || trees[0] === '!') {
        const [operator, x] = [take(), unary()];
        return x.isFloat
          ? combine(float('(-1.0)'), '*', x)
          : { text: `(${operator}${x.text})`, isFloat: false };
      }
      let value = primary();
      while (trees[0] === '.' || opens(trees[0], '[')) {
        const part = trees[0] === '.' ? take() + take() : `[${textOf(sequence(inside(), scope))}]`;
        value = { text: value.text + part, isFloat: value.isFloat };
      }
      return value;
    }

    function term(): Value {
      let value = unary();
      while (trees[0] === '*' || trees[0] === '/' || trees[0] === '%')
        value = combine(value, take(), unary());
      return value;
    }

    function sum(): Value {
      const terms: [string, Value][] = [['', term()]];
      while (trees[0] === '+' || trees[0] === '-') terms.push([take(), term()]);
      return terms.length === 1 ? terms[0][1] : sumOf(terms);
    }

    /** Each factor of a `let` gets a name too, since the variables in it may change before it is used. */
    function declaration(keyword: string): string {
      const name = take();
      const rest = trees.splice(0, trees.indexOf(';'));
      const [mark, ...initial] = rest;
      const value = mark === '=' ? joined(sequence(initial, scope)) : undefined;
      if (!value) {
        const type = textOf(sequence(rest, new Map()));
        scope.set(name, { text: name, isFloat: FLOAT_TYPE.test(type.split('=')[0]) });
        return `${keyword} ${name} ${type}`;
      }
      const names = new Map<string, string>();
      const named = ({ text }: Value): Value => {
        if (!names.has(text)) names.set(text, `factor${temporaries++}`);
        return float(names.get(text)!);
      };
      const parts = keyword === 'let' ? value.product : undefined;
      const product = parts && { above: parts.above.map(named), below: parts.below.map(named) };
      scope.set(name, { text: name, isFloat: value.isFloat, product });
      const lets = [...names].map(([text, temporary]) => `let ${temporary} = ${text};`);
      return `${lets.join(' ')} ${keyword} ${name} = ${value.text}`;
    }

    const values: Value[] = [];
    const keep = (text: string): number => values.push({ text, isFloat: false });
    while (trees.length > 0) {
      const [next] = trees;
      if (opens(next, '{')) keep(`{ ${textOf(sequence(inside(), new Map(scope)))} }\n`);
      else if (next === 'let' || next === 'var') keep(declaration(take()));
      else if (typeof next === 'object' || (/^(?:\w|[-~!]$)/.test(next) && !KEYWORD.test(next)))
        values.push(sum());
      else keep(take());
    }
    return values;
  }

  /** An argument such as `a < b`, ready to stand inside a formula. */
  function enclosed(value: Value): Value {
    return !value.isFloat && value.text.includes(' ') ? { ...value, text: `(${value.text})` } : value;
  }

  const globals = [...code.matchAll(/var<.*> (\w+): (.*);$/gm)].map(([, text, type]) => ({
    text,
    isFloat: FLOAT_TYPE.test(type),
  }));
  return code.replaceAll(FUNCTION, (_, head: string, _name, parameters: string, _type, body: string) => {
    const scope = new Map([...globals, ...declared(parameters)].map((value) => [value.text, value]));
    return `${head}{ ${textOf(sequence(treesOf(body), scope))} }`;
  });
}

/** Every shader that the device compiles from now on is rewritten. */
export function rewriting(device: GPUDevice, rewrite: Rewrite): GPUDevice {
  intercept(
    device,
    'createShaderModule',
    (create) => (descriptor) => create({ ...descriptor, code: withFastMath(descriptor.code, rewrite) }),
  );
  return device;
}
