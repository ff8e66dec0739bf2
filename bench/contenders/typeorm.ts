import { CubridDataSource } from 'cubrid-dialect/typeorm';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { Open } from '../contender';
import { scatteredIds } from '../data';

@Entity('items')
class Item {
  @PrimaryColumn('int') id!: number;
  @Column('varchar') name!: string;
  @Column('double') price!: number;
  @Column('int') quantity!: number;
  @Column('datetime') created!: Date;
}

export const open: Open = async ({ user: username, ...login }, timezone) => {
  const options = { ...login, username, timezone, entities: [Item] };
  const source = await new CubridDataSource({ type: 'cubrid', ...options }).initialize();
  const items = source.getRepository(Item);
  return {
    close: () => source.destroy(),
    point(size) {
      const ids = scatteredIds(size);
      return async (take) => {
        for (const id of ids) take((await items.findOneBy({ id }))!);
      };
    },
    scan: () => async (take) => (await items.find()).forEach(take),
  };
};
