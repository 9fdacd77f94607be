export type { Column, ColumnType } from './columns.js';
export { DatabaseError } from './errors.js';
export type { Key } from './keys.js';
export { type MatrixTable, type MatrixTableOptions, matrixTable } from './matrix-table.js';
export type { ReadOptions, ReadResult } from './read.js';
export type { ExecuteOptions, Statement } from './statement.js';
export type { Where } from './table.js';
export type { Assignments, WriteOptions } from './write.js';
