export const USAGE = `Usage: webgpu-linalg COMMAND [FILE...] [options]

Commands
  inverse A     the inverse of A
  solve A B     the X of A·X = B
  lstsq A B     the X that minimizes ‖B − A·X‖, and the shortest if there are many
  det A         the determinant
  svd A         the singular values; --left and --right save the vectors
  eig A         the eigenvalues, by eigh if A is symmetric or Hermitian; --vectors saves the vectors
  info A        shape, type, labels, symmetry, norms, rank and condition
  [A]           with no command: inverts A, or a generated matrix, and reports how it went

A file is Matrix Market, CSV, TSV, .npy, .npz, JSON, or a matrix as MATLAB, Octave or NumPy
writes it, gzipped or not. "-", or leaving out the last file, reads standard input.

Picking from a file
  --columns LIST      the columns of A, by name or by index from 0: area,rooms or 2,0
  --rhs LIST          solve, lstsq: the columns of B. With one file, A is --columns or all the others
  --variable NAME     an array of an .npz or Octave file. Two names give A and B, even from one file

  webgpu-linalg lstsq data.csv --rhs price --columns area,rooms
  webgpu-linalg solve system.npz --variable K,f

Output
  -o, --output FILE   instead of standard output: .csv, .tsv, .mtx, .npy or .json, and .gz after any
  --format NAME       csv (default), tsv, mtx, npy or json, where no extension says
  --json              the whole result as JSON, with what ran and why
  --left FILE         svd: write U here
  --right FILE        svd: write V here, where A = U·diag(S)·Vᴴ
  --vectors FILE      eig: write the eigenvectors here, one in each column
  --force             let an output replace an input

Computing
  --backend NAME      auto (default), gpu, cpu or reference
  --dtype TYPE        f32, f64, c64 or c128 (default: the file's own, which for text is f64 or c128)
  --allow-ill-conditioned   inverse, solve: give a result unless a pivot is exactly zero

Reading, where a file is ambiguous
  --input-format NAME              csv, tsv, mtx, npy or json
  --delimiter CHARACTER            also "tab" or "space"
  --decimal MARK                   "." or ","
  --header, --no-header            whether the first row names the columns
  --row-labels, --no-row-labels    whether the first column names the rows
  --fill NUMBER                    the value of empty cells
  --skip-lines COUNT               lines to pass over at the top
  --max-unpacked-bytes COUNT       the most that gzip or .npz may unpack to (default: 1073741824)

  -h, --help          show this text
  --version           show the version`;
