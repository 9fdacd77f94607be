/** The values of GPUBufferUsage and GPUMapMode, which are not globals in Node. */
export const MAP_READ = 1;
export const COPY_SRC = 4;
export const COPY_DST = 8;
export const UNIFORM = 64;
export const STORAGE = 128;
export const QUERY_RESOLVE = 512;
export const MAP_MODE_READ = 1;
