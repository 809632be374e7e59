"""Words that drawings use, in the main languages of building.

An entry is a whole word or its plural in -s. `*` stands for any further letters and `+` for an optional space. Case
and accents do not count. Scripts that put no space between words match anywhere. The main European words for walls,
doors, windows and materials are in `materials.vocabulary`.
"""

import re
import unicodedata

_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "œ": "oe", "ı": "i", "đ": "d", "º": "o", "ª": "a"})
_UNSPACED = r"\u0e00-\u0e7f\u1100-\u11ff\u3040-\u9fff"


def folded(text: str) -> str:
    """Lower-case words and numbers without accents, one space apart. CamelCase is split."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:300]) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold().translate(_LETTERS)
    return " ".join(re.findall(rf"[{_UNSPACED}]+|[^\W\d_{_UNSPACED}]+|\d+", plain))


def _any_of(entries: str) -> re.Pattern[str]:
    """A pattern to search `folded` text with."""
    spaced: list[str] = []
    unspaced: list[str] = []
    for entry in entries.split():
        pieces = [{"*": r"\w*", "+": " ?"}.get(piece) or folded(piece) for piece in re.split(r"([*+])", entry)]
        (unspaced if re.search(f"[{_UNSPACED}]", pieces[0]) else spaced).append("".join(pieces))
    return re.compile("|".join([rf"\b(?:{'|'.join(spaced)})s?\b", *unspaced]))


# What is on a layer.
WALL = _any_of("""
    wal col clmn strc stutzen pfeiler pilier paroi voile alvenaria* tabiqueria muratur* tramezz* pilastri colonne
    structure structural struttur* estructura* estrutura* tragwerk rohbau divisoria* tamponatur*
    mauerwer* *vaeg* *vagg* *vegg* soyle sojle* *seina* duvar* kolon perete pereti ziduri zid fal falak steny pricky
    dinding tembok tuong стен* стіни перегород* колонн* τοιχ* جدار جدران حائط حوائط דיוור קיר* دیوار ผนัง
    墙 牆 壁 柱 隔断 間仕切 躯体 벽 기둥
""")
COLUMN = _any_of("""
    col clmn column pillar stutze* pfeiler pilier poteau* pilar* columna pilastr* colonn* kolom* kolon slup* колонн*
    柱 기둥
""")
DOOR = _any_of("""
    dr ture turen innenture* aussenture* schiebeture* dore *dorr* dorer kapi kapilar usi ajto* pintu двер* θυρ* πορτ*
    باب ابواب 门 門 扉 ドア 도어
""")
WINDOW = _any_of("""
    win wind wdw glz vinduer pencere* ferestre ablak* jendela окн* окон вікна витраж* παραθυρ* شباك نوافذ
    窗 窓 幕墙 玻璃 ガラス サッシ 창문 유리
""")
OPENING = _any_of("""
    opening opng offnung offnungen ouverture menuiserie hueco vano abertura carpinteria* esquadria caixilh* infissi
    serramenti otwory stolarka kozijn* door*window проем* 洞口 建具 창호
""")
NOTE = _any_of("""
    dim dimension text txt texte texto testo tekst* note anno* iden tag label symb symbol grid axis axes axe achse*
    eje eixo assi raster stramien title* ttlb border frame rahmen plankopf cartouche cajetin carimbo legend* defpoint
    viewport vport elev elevation ansicht* detail *bemassung masse beschriftung etikett* cota cote cotation quote maten
    wymiary opis cntr dote scale north marker
    оси ось размер* текст* рамка штамп 轴 軸 标注 標註 尺寸 文字 图框 编号 索引 寸法 通り芯 치수 문자 중심선
""")
AREA = _any_of("area *flache* zone room space raum raume 面积")
CUT = _any_of("section sect cut schnitt* coupe corte seccion sezione разрез* 剖")
"""A section drawing, or else what the plane of a plan cuts through."""

NOT_IN_THE_STOREY = _any_of("""
    stem footer footing footprint foundation fnd fndn fundament* fondation cimentacion retaining below above ovhd
    overhead head header hidden projection proyeccion projecao demo demolition demolished demolir abbruch abriss site
    lageplan topo* landscap* fence roof low parapet brustung railing hral gelander balkon balcony beam viga trave poutre
    unterzug lintel clng ceil* fixt fixture fitting case casework millwork eqpm fur equip* elec* lite light lighting
    plumb* hvac duct* pipe piping sprinkler* sprn mech sanit* parking tree baume strs *treppen escada scale finish*
    tile tiling moblierung furn* mobil* мебел* лестниц* балк* потол* кровл* сантех* оборуд* демонт*
    梁 家具 楼梯 樓梯 階段 洁具 吊顶 天花 地面 屋顶 屋面 栏杆 散水 阳台 给排水 电气 灯 拆 绿化 车位 가구 계단
""")
"""Built, but not standing in the storey: under it, over it, outside it, fitted into it, or to be pulled down."""

# What a drawing's title says that it is.
NO_PLAN = _any_of("""
    section elevation detail legend schedule roof+plan site+plan key+plan location+plan foundation+plan front+view
    side+view rear+view *schnitt *ansicht lageplan dachaufsicht legende coupe facade plan+de+masse toiture seccion
    corte alzado fachada elevacao cubierta cobertura techos implantacao situacion leyenda legenda sezione prospetto
    copertura doorsnede *gevel przekroj elewacja rez pohled snit sektion fasad* kesit gorunus potongan tampak
    разрез фасад вид кровли генплан экспликация τομη οψη 剖面 立面 屋顶 屋面 总平面 详图 大样 图例 断面 단면 입면
""")
FLOOR = _any_of("""
    floor level storey story plan flr lvl *geschoss *geschoß etage stock grundriss og niveau planta piso nivel pavimento
    pav andar piano pianta verdieping pietro rzut podlazi np sal kerros kat lantai tang этаж* поверх план οροφος
    plano planul plani planen planimetri* planritning* planlosning* plantegning* 层 層 楼 階 平面 층 평면
""")
BASEMENT = _any_of("""
    basement cellar lower+ground keller* untergeschoss ug kg sous+sol sotano subsolo cave *interrato kelder piwnic*
    suteren kaelder kallare bodrum подвал* цокол* υπογειο 地下 负 지하
""")
GROUND = _any_of("""
    ground main+floor erdgeschoss eg rez+de+chaussee rdc baja terreo terrea baixa res+do+chao terra terreno begane+grond
    parter* prizemi stue* zemin ισογειο 首层
""")
MEZZANINE = _any_of("mezzanine mezanino entresol entreplanta zwischengeschoss 夹层")
UPPER = _any_of("upper obergeschoss og etage alta superior verdieping pietr*")
TOP = _any_of("top attic loft penthouse dachgeschoss dg combles atico sottotetto zolder poddasz* мансард* 顶层")
ORDINALS = tuple(
    _any_of(entries)
    for entries in (
        "first erste* premier* primer* primeir* primo eerste перв* 一",
        "second zweite* deuxieme segund* secondo tweede втор* 二",
        "third dritte* troisieme tercer* terceir* terzo derde трет* 三",
        "fourth vierte* quatrieme cuart* quart* vierde четверт* 四",
        "fifth funfte* cinquieme quint* vijfde пят* 五",
        "sixth sechste* sixieme sext* sesto zesde шест* 六",
        "seventh 七",
        "eighth 八",
        "ninth 九",
    )
)

# What a label says that a space is.
ROOM = _any_of("""
    *room office kitchen* bath* toilet wc w+c lobby hall hallway corridor foyer reception store storage closet pantry
    laundry garage living dining bed lounge study library lab laboratory ward workshop canteen cafeteria gym studio
    meeting conference stairwell utility lavatory theatre surgery pharmacy archive
    *zimmer *raum *buro *kuche bad flur diele *lager wohnen schlafen essen kind *saal abst*
    chambre salle cuisine bureau sejour salon couloir degagement cellier sdb
    sala aula oficina despacho cocina bano dormitorio recamara habitacion comedor pasillo aseo almacen bodega
    quarto cozinha banheiro escritorio corredor suite deposito camera cucina bagno ufficio soggiorno corridoio
    *kamer keuken kantoor gang berging pokoj kuchnia lazienka biuro korytarz kontor kokken *rum *vaerelse kok
    oda* mutfak banyo ruang kamar dapur комната кухня спальня кабинет коридор санузел зал офис гостиная холл
    室 厅 廳 房 间 間 走廊 厨 卧 库 廊下 화장실 사무실 거실 침실
""")
OPEN_AIR = _any_of("""
    *yard court garden terrace patio balcony deck porch veranda* playground lawn driveway carport open+to+sky
    *hof garten *terrasse balkon* loggia cour jardin jardim balcon terraza terraco varanda sacada quintal pati cortile
    giardino terrazz* balcone tuin terras taras ogrod altan двор балкон терраса лоджия
    阳台 陽台 露台 庭院 天井 内院 バルコニー
""")
