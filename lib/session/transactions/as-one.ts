import type { CubridError } from '../../errors';
import * as requests from '../../protocol/requests';
import { type Operation, Stage } from '../operation';
import { askForSavepoint } from './transaction';

/**
 * Where several statements of one operation stand for one, they must fail as one. `work` can also
 * undo what it has done, and go on. An inner call needs another `savepoint` than the outer one.
 */
export async function asOne<T>(
  op: Operation,
  savepoint: string,
  work: (undo: () => Promise<void>) => Promise<T>,
): Promise<T> {
  const { link } = op;
  const undo = async (): Promise<void> => {
    await link
      .send(requests.savepoint(Buffer.from(savepoint), 'rollback'))
      .catch((failure: CubridError) => {
        link.destroy(failure);
        throw failure;
      });
  };
  askForSavepoint(link, savepoint);
  try {
    return await work(undo);
  } catch (error) {
    const undone = op.stage < Stage.Written || (error as CubridError).code === 'DEADLOCK';
    if (undone || link.failure) throw error;
    await op.finish();
    await undo();
    throw error;
  }
}
