"""The words of easy passwords.

Each names a thing that a child of six knows, in at most seven of the letters a to z. Any three may end up on a child's
card, so there are no people, parts of the body, colours, adjectives or verbs, and none of the animals and foods that
are common insults or slang in some country. No word starts another, so a password reads one way without its spaces.

Removing a word stops no password from working: only hashes are stored.
"""

from idp.i18n import Language

_SPANISH = """
abeja abrigo agua aire ancla arena arpa arroz aula avena baile balde bandera barco bici bosque brisa calle camino camisa
campo canela carta casa cascada castor cebra cedro cereza cielo cine circo cisne ciudad clase cocina colina collar coral
coro cortina costa cuadro cuento dado dibujo disco duna espejo estante faro fiesta foto fuente gaviota girasol gol
granja guante helado isla jaguar jarra jugo kiwi koala lago laguna letra libro lince lluvia luna manta mantel mapa mar
medalla menta mercado mesa metro miel mochila molino moneda mundo museo naranja nave nido noche nube nuez ola orilla
panda papel pared parque patio peine piano pincel pino pintura piso planeta plato playa plaza poema prado premio pueblo
puente puerta puma radio rama recreo regalo reloj remo revista ritmo robot rueda sal selva sello silla sol sopa suma
tambor taxi teatro techo tenedor tenis tesoro tienda tierra timbre tinta toalla tomate torre tren trigo trofeo trueno
uva valle vaso velero ventana verano viento
"""

_ENGLISH = """
acorn apple apron arrow badge barn basket beach bell bench berry bike boat book boot bread brick bridge brush bus cabin
cake camp candle card castle cave chair chalk city clock cloud coat coin comet crayon crown cup desk dish door drum
eagle farm fern field flag forest fork frost garden gate gift glove harp hat hill house igloo ink island jacket jam jar
jelly kite koala ladder lake lamp leaf letter lime lion magnet mango map medal mint mitten moon music nest ocean olive
oven owl paint panda paper park pasta path piano pillow pizza planet plate plum pond pool puzzle radio rain ribbon rice
river road robin robot rocket roof ruler sand scarf school shelf shell ship shirt shoe sky sled snow soap sock sofa song
soup spoon stamp star storm street sugar sun swan table taxi tent tiger toast tower town train tree truck tulip wagon
wall water wave wheel window winter wool zebra
"""

WORDS: dict[Language, tuple[str, ...]] = {"es": tuple(_SPANISH.split()), "en": tuple(_ENGLISH.split())}
