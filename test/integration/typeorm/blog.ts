import 'reflect-metadata';
import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
  type Relation,
} from 'typeorm';

@Entity()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) email!: string;
  @Column('varchar', { nullable: true }) firstName!: string | null;
  @Column({ default: true }) active!: boolean;
  @Column('double', { nullable: true }) score!: number | null;
  @OneToMany(() => Post, (post) => post.author, { cascade: true }) posts!: Post[];
}

@Entity()
export class Tag {
  @PrimaryGeneratedColumn('increment', { type: 'bigint' }) id!: string;
  @Column() name!: string;
}

@Entity()
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column({ default: 0 }) order!: number;
  @ManyToOne(() => User, (user) => user.posts, { onDelete: 'CASCADE' }) author!: Relation<User>;
  @ManyToMany(() => Tag, { cascade: true }) @JoinTable() tags!: Tag[];
  @CreateDateColumn() createdAt!: Date;
  @UpdateDateColumn() updatedAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
  @VersionColumn() version!: number;
}

@Entity()
export class Vote {
  @PrimaryColumn() site!: string;
  @PrimaryColumn() voter!: string;
  @Column({ default: 1 }) weight!: number;
  @ManyToOne(() => User, { onDelete: 'CASCADE' }) candidate!: Relation<User>;
}

export const blog = [User, Tag, Post, Vote];
