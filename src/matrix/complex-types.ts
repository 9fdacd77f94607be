/** How the type checker tells a complex call from a real one. */
import type { ComplexDType, DType } from './dtype.js';
import type { ComplexMatrixLike, ComplexVectorLike, MatrixLike, VectorInput } from './input.js';

/** `any` and `never` count as real, as does a `dtype` that may be either. */
type IsComplex<X> = 0 extends 1 & X
  ? false
  : [X] extends [never]
    ? false
    : [X] extends [ComplexDType | { readonly dtype: ComplexDType }]
      ? true
      : [X] extends [MatrixLike | VectorInput | DType]
        ? false
        : true;

/** Lets an overload match only if an operand or the `dtype` option is known to be complex. */
export type IfComplex<A, B, D> = true extends IsComplex<A> | IsComplex<B> | IsComplex<D> ? unknown : never;

/** Options from which the type of `dtype` can be inferred. */
export type WithDType<Options, D> = Omit<Options, 'dtype'> & { dtype?: D };

/** Real or complex. */
export type AnyMatrix = MatrixLike | ComplexMatrixLike;
export type AnyVector = VectorInput | ComplexVectorLike;
export type AnyRightHandSide = AnyMatrix | AnyVector;
