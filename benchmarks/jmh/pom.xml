<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <groupId>smoothcox</groupId>
  <artifactId>smoothcox-jmh</artifactId>
  <version>0.1.0</version>
  <description>Fetches JMH for `make jmh`, which runs it against the jar that the package ships.</description>

  <dependencies>
    <dependency>
      <groupId>org.openjdk.jmh</groupId>
      <artifactId>jmh-generator-annprocess</artifactId>
      <version>1.37</version>
    </dependency>
  </dependencies>
</project>
