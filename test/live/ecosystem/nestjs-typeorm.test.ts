import 'reflect-metadata';
import { Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { expect } from 'chai';
import { CubridDataSource, type CubridDataSourceOptions } from 'cubrid-dialect/typeorm';
import { cubridOptions } from 'cubrid-dialect/typeorm/register';
import { Column, DataSource, Entity, PrimaryGeneratedColumn, Repository } from 'typeorm';
import { useDatabase } from '../../support';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column() bodyText: string;
}

@Injectable()
class Notes {
  constructor(
    @InjectRepository(Note) readonly repository: Repository<Note>,
    readonly source: DataSource,
  ) {}
}

describe('@nestjs/typeorm', () => {
  const server = useDatabase();
  const options = () => ({
    ...cubridOptions({ type: 'cubrid', url: server.url, synchronize: true, dropSchema: true }),
    autoLoadEntities: true,
    retryAttempts: 1,
  });
  const roots = {
    forRoot: () => TypeOrmModule.forRoot(options()),
    forRootAsync: () => TypeOrmModule.forRootAsync({ useFactory: options }),
    'a dataSourceFactory': () =>
      TypeOrmModule.forRootAsync({
        useFactory: options,
        dataSourceFactory: async (given) =>
          new CubridDataSource(given as unknown as CubridDataSourceOptions),
      }),
  };

  for (const [name, root] of Object.entries(roots)) {
    it(`injects repositories by ${name}, and closes with the application`, async () => {
      @Module({ imports: [root(), TypeOrmModule.forFeature([Note])], providers: [Notes] })
      class Application {}

      const app = await NestFactory.createApplicationContext(Application, {
        logger: false,
        abortOnError: false,
      });
      const { repository, source } = app.get(Notes);
      try {
        await source.transaction((manager) =>
          manager.save(Note, [{ bodyText: 'a' }, { bodyText: 'b' }]),
        );
        expect({ ...(await repository.findOneBy({ bodyText: 'b' })) }).to.eql({
          id: 2,
          bodyText: 'b',
        });
      } finally {
        await app.close();
      }
      expect(source.isInitialized).to.equal(false);
    });
  }
});
