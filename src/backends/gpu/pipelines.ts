import { BackendError, messageOf } from '../../matrix/errors.js';
import { SHADERS, type Shader, type ShaderName, sourceOf } from './shaders.js';

const COMPUTE_STAGE = 4;

/** A shader with its override constants. No size of a matrix is among them. */
export class Pipeline {
  /** Set once `compile` has resolved. */
  compiled: GPUComputePipeline | undefined;
  private compiling: Promise<void> | undefined;

  constructor(
    readonly name: string,
    readonly layout: GPUBindGroupLayout,
    private readonly create: () => Promise<GPUComputePipeline>,
  ) {}

  compile(): Promise<void> {
    return (this.compiling ??= this.create().then(
      (pipeline) => void (this.compiled = pipeline),
      (cause: unknown) => {
        this.compiling = undefined;
        throw new BackendError(`the ${this.name} shader does not compile (${messageOf(cause)})`, { cause });
      },
    ));
  }
}

/** A device's pipelines, each compiled when it is first needed. */
export class Pipelines {
  private readonly pipelines = new Map<string, Pipeline>();
  private readonly modules = new Map<string, GPUShaderModule>();

  constructor(
    private readonly device: GPUDevice,
    private readonly team: () => number,
  ) {}

  get(name: ShaderName, constants: Record<string, number> = {}, isComplex = false): Pipeline {
    const key = [name, isComplex, ...Object.values(constants)].join();
    const pipeline = this.pipelines.get(key) ?? this.describe(name, SHADERS[name], constants, isComplex);
    this.pipelines.set(key, pipeline);
    return pipeline;
  }

  private describe(
    name: string,
    shader: Shader,
    constants: Record<string, number>,
    isComplex: boolean,
  ): Pipeline {
    const { device } = this;
    const { writes, reads } = shader;
    const buffers: GPUBufferBindingLayout[] = [
      { type: 'uniform', hasDynamicOffset: true },
      ...Array<GPUBufferBindingLayout>(writes).fill({ type: 'storage' }),
      ...Array<GPUBufferBindingLayout>(reads).fill({ type: 'read-only-storage' }),
    ];
    const layout = device.createBindGroupLayout({
      entries: buffers.map((buffer, binding) => ({ binding, visibility: COMPUTE_STAGE, buffer })),
    });
    return new Pipeline(name, layout, async () => {
      const code = await sourceOf(shader, isComplex, device.features.has('subgroups'), this.team());
      const module = this.modules.get(code) ?? device.createShaderModule({ label: name, code });
      const pipeline = await device
        .createComputePipelineAsync({
          label: name,
          layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }),
          compute: { module, entryPoint: 'main', constants },
        })
        .catch(async (cause: unknown) => {
          const [first] = (await module.getCompilationInfo()).messages.filter(({ type }) => type === 'error');
          throw first ? new Error(`line ${first.lineNum}: ${first.message}`, { cause }) : cause;
        });
      this.modules.set(code, module);
      return pipeline;
    });
  }
}
