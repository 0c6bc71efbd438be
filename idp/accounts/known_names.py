"""Common given names and surnames, without accents. They show where a whole name divides, and in which order it is.

A name that is common as both, such as Martín or Cruz, is in neither list.
"""

_GIVEN = """
aaron abel abigail abraham abril ada adan adela adolfo adrian adriana agustin agustina aida ainara ainhoa aitana aitor
alan alba alberto aldo alejandra alejandro alex alexa alexander alexandra alexis alfonso alfredo alicia alison allison
alma altagracia alvaro amalia amanda amelia amparo amy ana anabel anahi andrea andres andrew angel angela angeles
angelica angie ann anna anne anthony antonella antonia antonio araceli ariadna ariana ariel armando arturo ashley
augusto aurora axel barbara bastian beatriz belen benjamin bernardo berta bianca blanca brandon brayan brenda brian
bruno bryan camila camilo candela cara carina carla carlos carlota carmen carolina catalina cecilia celeste celia cesar
charles charlotte chloe christian christopher cinthia clara claudia claudio concepcion constanza consuelo cristian
cristina cristobal cristopher cynthia dalia damian dana daniel daniela danna dante dara dario david dayana debora denise
diana diego dolores dora dulce dylan edgar edith eduardo edwin efrain elena elian eliana elias elisa elizabeth eloy elsa
elvira ema emanuel emilia emiliano emilio emily emma emmanuel enrique enzo eric erick erik erika ernesto esmeralda
esperanza estefania estela ester esther estrella ethan eugenia eugenio eva evelyn ezequiel fabian fabiana fabiola
facundo fatima federico felipe felix fernanda fernando fiorella flor florencia francisca francisco freddy frida gabriel
gabriela gael gema genesis george gerardo german gilberto gisela gladys gloria gonzalo grace graciela gregorio guadalupe
guillermo gustavo hannah hector helena henry hernan hilda horacio hugo humberto ian ignacia ignacio iker inaki ines
ingrid irene iris irma isaac isabel isabela isabella isaias isidora ismael israel itzel ivan ivana izan jack jacob jaime
jair jairo james jane janet javier javiera jazmin jean jefferson jennifer jenny jeremias jeremy jessica jesus jhon
jimena joan joaquin joel johan johana john jonathan jordi jorge jose josefa josefina joseph joshua josue juan juana
judith julia julian juliana julieta julieth julio karen karina karla katherine kenia kevin kiara kimberly laia lara
laura lautaro leandro leire leo leonardo leonel leonor leslie leticia liam lidia liliana lina lisa lizbeth lola lorena
lourdes lucas lucia luciana luciano luis luisa luz lynn mae magdalena maite manuel manuela mara marc marcela marcelo
marco marcos margarita maria mariana mariano maribel marie mariela marina mario marisol mark marta martha martina mary
mateo matias matilde matthew mauricio mauro max maximiliano mayra melanie melissa mercedes mia micaela michael michelle
miguel milagros miriam mirna mirta moises monica monserrat nadia nahuel nancy natalia natalie nayeli nelson nerea nestor
nicolas nicole nilda noa noah noe noelia noemi nora norma nuria octavio olga oliver olivia omar orlando oscar osvaldo
pablo paloma pamela paola patricia patricio paul paula paulina pedro peter pilar rafael rafaela ramiro ramona raquel
raul rebeca regina renata rene ricardo richard rita robert roberto rocio rodolfo rodrigo rogelio rolando romina ronald
rosa rose roxana ruben ruth ryan sabrina salma samanta samantha samuel sandra santino sara sarah saul sebastian selena
sergio sharon sheila silvana silvia sofia sol sonia sophia sophie stephanie steven susan susana tamara tania tatiana
teresa thiago thomas tina tomas tomasa ulises unai uriel ursula valentin valentina valeria vanesa vanessa veronica
victor victoria violeta virginia viviana walter wendy william wilmer ximena xiomara yadira yahir yamila yaretzi yesenia
yolanda yuliana zoe
"""
# Those that end in -ez need no place here.
_SURNAMES = """
acevedo acosta aguero aguilar aguirre alvarado anderson andrade aranda araya arias arroyo avila ayala barrera batista
bautista blanco bravo brito brown bustos caballero cabrera caceres calderon calvo camacho campos cano cardenas carrasco
carrillo castaneda castillo castro cervantes clark condori contreras cordero cordova correa cortes crespo cuevas davis
delgado diaz duarte duran escobar espinosa espinoza estrada ferrer figueroa flores fuentes gallardo gallego garcia
garrido garza gil guerra guerrero guevara guzman harris heredia herrera herrero hidalgo huaman ibarra iglesias johnson
jones leiva lozano macias maldonado mamani marin medina mejia mena mendoza meza miller molina montero montoya moore mora
morales moreno mosquera munoz navarro nieto ochoa olivares orozco ortega ortiz osorio pacheco padilla palacios paredes
parra pastor pena peralta pereira pineda pinto polanco ponce prieto quintero quiroz quispe ramos restrepo reyes rios
rivas rivera robles rojas romero rosales rubio ruiz salas salazar salinas sandoval santana sanz sepulveda serrano sierra
silva smith solis sosa soto tapia taylor tejada thompson toledo torres trujillo valencia valenzuela vargas vega vergara
vidal villalobos villanueva walker williams zambrano zamora zapata zuniga
"""
GIVEN, SURNAMES = frozenset(_GIVEN.split()), frozenset(_SURNAMES.split())
