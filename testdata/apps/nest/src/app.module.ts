import { Controller, Get, Module } from "@nestjs/common";

@Controller()
class Greetings {
  @Get()
  greet(): string {
    return "hello";
  }
}

@Module({ controllers: [Greetings] })
export class AppModule {}
