import { CubridDataSource } from 'cubrid-dialect/typeorm';
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn, Table } from 'typeorm';
import type { MigrationInterface, QueryRunner, Relation, TableColumnOptions } from 'typeorm';

@Entity('city')
class City {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @OneToMany(() => Sight, (sight) => sight.city, { cascade: true }) sights!: Relation<Sight>[];
}

@Entity('sight')
class Sight {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column() indoors!: boolean;
  @ManyToOne(() => City, (city) => city.sights) city!: Relation<City>;
}

class CreateGuide1709251200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    const common: TableColumnOptions[] = [
      {
        name: 'id',
        type: 'int',
        isPrimary: true,
        isGenerated: true,
        generationStrategy: 'increment',
      },
      { name: 'name', type: 'varchar', length: '255' },
    ];
    await runner.createTable(new Table({ name: 'city', columns: common }));
    await runner.createTable(
      new Table({
        name: 'sight',
        columns: [...common, { name: 'indoors', type: 'boolean' }, { name: 'cityId', type: 'int' }],
        foreignKeys: [
          { columnNames: ['cityId'], referencedTableName: 'city', referencedColumnNames: ['id'] },
        ],
      }),
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropTable('sight');
    await runner.dropTable('city');
  }
}

export async function typeormDemo(url: string, show: (title: string, rows: object[]) => void) {
  const dataSource = await new CubridDataSource({
    type: 'cubrid',
    url,
    entities: [City, Sight],
    migrations: [CreateGuide1709251200000],
  }).initialize();
  try {
    const applied = await dataSource.runMigrations();
    show(
      'Migrations applied',
      applied.map(({ name }) => ({ name })),
    );

    await dataSource.transaction(async (manager) => {
      await manager.save(City, {
        name: '서울',
        sights: [
          { name: '경복궁', indoors: false },
          { name: '국립중앙박물관', indoors: true },
        ],
      });
      await manager.save(City, { name: '부산', sights: [{ name: '해운대', indoors: false }] });
    });

    const sights = await dataSource.manager.find(Sight, {
      relations: { city: true },
      order: { id: 'ASC' },
    });
    show(
      'Sights joined to their cities',
      sights.map(({ id, name, city, indoors }) => ({ id, name, city: city.name, indoors })),
    );

    await dataSource.undoLastMigration();
  } finally {
    await dataSource.destroy();
  }
}
